"""The checks behind a verdict. Each takes solutions and returns `Check`s; none prints."""
