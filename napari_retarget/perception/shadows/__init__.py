"""The shadow that an object casts on the ground."""
