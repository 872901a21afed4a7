"""The curves that the cases predict, and least squares from many starts."""
