"""Resizing by a shift-map (Pritch, Kav-Venaki and Peleg 2009, §4.1). The graph cuts are in `stitching`."""
