"""Maps of what matters that need no network."""
