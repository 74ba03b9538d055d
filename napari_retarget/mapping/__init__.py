"""`Mapping` with its steps, renderer and file; and `Scene` and `Result`, which a method takes and gives."""
