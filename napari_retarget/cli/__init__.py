"""The command line."""

import logging
import warnings

# The command line owns its process. These libraries would print their remarks on sound files, and
# our own notices are printed with the warnings instead.
for _library in ("PIL", "imagecodecs", "napari_retarget.options"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", module=r"PIL\.")
