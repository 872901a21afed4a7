"""This package describes the free parameters and the cases that have them."""
