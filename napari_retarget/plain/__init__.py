"""Scaling and cropping."""
