"""What moving and placing objects is made of: their poses, their edges and their new surroundings."""
