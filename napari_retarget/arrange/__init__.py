"""Moving objects within a picture, and composing a canvas from several pictures."""
