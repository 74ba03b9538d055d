"""The command line."""

import logging
import warnings

# The command line owns its process. These libraries would print their remarks on sound files.
for _library in ("PIL", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
warnings.filterwarnings("ignore", module=r"PIL\.")
