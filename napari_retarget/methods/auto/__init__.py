"""Judging a result, and choosing among the methods."""
