"""Checking someone else's solver against the exact solution, and saying what is wrong with it."""
