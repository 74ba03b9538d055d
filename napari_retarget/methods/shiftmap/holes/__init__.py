"""What is worked out about a hole before graph cuts fill it."""
