"""This package holds the checks. Each takes solutions and returns `Check`s; none prints."""
