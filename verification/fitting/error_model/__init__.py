"""This package estimates the size and the correlation of the errors, and tests the residuals."""
