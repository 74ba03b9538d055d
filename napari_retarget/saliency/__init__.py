"""Maps of what matters in an image."""
