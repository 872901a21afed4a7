"""This package reads numbers, units, lists and files. It knows nothing of the model."""
