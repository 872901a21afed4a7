"""The checks of a fit, its verdict in words, and the result with its bands."""
