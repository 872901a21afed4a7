"""This package computes the predicted curves, and runs least squares from many starting points."""
