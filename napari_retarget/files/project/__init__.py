"""A project: all the work on one picture, in one file."""
