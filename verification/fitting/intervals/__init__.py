"""Profile-likelihood intervals for the parameters of one cell, and for their products."""
