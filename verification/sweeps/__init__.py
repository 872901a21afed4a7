"""Sweeps: one case over many regimes, in parallel, resumable, with a table and a page."""
