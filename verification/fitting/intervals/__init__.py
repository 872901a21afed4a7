"""This package finds profile-likelihood intervals for one cell's parameters and their products."""
