"""The free parameters, and the cases that have them."""
