"""The public calls. Each says what it takes, builds a request, and has that run."""
