"""What a file says about its picture, in one model that every format reads and writes.

The library exiv2 (0.28, through python-exiv2 0.19) does not do this job:

- It cannot write metadata into a HEIC file, and cannot open a BigTIFF.
- It reads and writes only whole image files, so it cannot make the EXIF bytes that our encoders are given.
- It writes a PNG's or a TIFF's EXIF in another byte order than the camera's.
- Of the nine previews that the tests hide in a JPEG, it finds one. The search for the rest would stay ours.
"""
