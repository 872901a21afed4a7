"""This package does the work of `fit`: it fits parameters to data and verifies the fitted case."""
