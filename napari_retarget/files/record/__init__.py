"""A record: a folder that says what was done to a picture, and can do it again."""
