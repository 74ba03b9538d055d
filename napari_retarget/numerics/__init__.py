"""Compiled kernels, reduced copies, Poisson's equation and triangles. Nothing here knows of mappings."""
