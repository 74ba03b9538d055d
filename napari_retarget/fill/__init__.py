"""Filling a hole with other parts of the picture. `fill.py` has the steps."""
