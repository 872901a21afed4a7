"""The size and the correlation of the errors, and tests of the residuals."""
