"""Keeping the picture whole, between bands."""
