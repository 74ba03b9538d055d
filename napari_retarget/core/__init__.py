"""What every method stands on: mappings, rendering, input checks and progress."""
