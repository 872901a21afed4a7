"""The problem: a case, its parameters and quantities, its scales, and its file."""
