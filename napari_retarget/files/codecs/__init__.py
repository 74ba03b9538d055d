"""One module for each format: where it keeps its metadata, and how it is encoded."""
