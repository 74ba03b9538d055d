"""What is in a picture: its energies, its lines, its subjects, and the object under a click."""
