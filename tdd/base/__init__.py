"""This package has the basics: the exception for bad input, the input limits, and array types."""
