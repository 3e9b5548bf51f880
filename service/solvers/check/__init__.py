"""What a point is, found apart from the solver that proposed it."""
