"""One module for each dock widget, and their two base classes."""
