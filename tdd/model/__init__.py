"""This package describes the problem: a case, its parameters, quantities, scales and file."""
