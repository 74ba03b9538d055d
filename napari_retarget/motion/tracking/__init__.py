"""Carrying a mask through a clip."""
