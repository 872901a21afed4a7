"""This package checks a fit, puts its verdict into words, and builds the result with its bands."""
