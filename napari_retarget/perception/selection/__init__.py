"""The object under some clicks, or inside a rough outline."""
