"""Resizing a clip by a window that follows its subjects."""
