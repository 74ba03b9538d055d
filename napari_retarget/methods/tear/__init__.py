"""Tearable image warping (Wong and Low 2012)."""
