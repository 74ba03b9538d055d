"""Images, masks and batches on disk."""

import logging

from PIL import Image

Image.MAX_IMAGE_PIXELS = None  # the same guard is applied on reading, with a clearer message
for _library in ("PIL", "imagecodecs"):  # or they would print their remarks on sound files
    logging.getLogger(_library).addHandler(logging.NullHandler())
