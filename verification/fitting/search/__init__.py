"""Least squares from many starts."""
