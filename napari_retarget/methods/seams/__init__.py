"""Seam carving (Avidan and Shamir 2007), with forward energy (Rubinstein, Shamir and Avidan 2008)."""
