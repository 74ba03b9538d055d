"""Mappings and masks that follow what moves in a clip."""
