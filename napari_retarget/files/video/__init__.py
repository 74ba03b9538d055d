"""MP4, MOV and WebM, through the optional PyAV. Only `containers`, `clip` and `source` work without it."""
