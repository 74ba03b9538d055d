"""MP4, MOV and WebM. PyAV is optional, so `reading` and `writing` are imported only for a clip."""
