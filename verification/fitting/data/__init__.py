"""This package reads the measurements as series: one for each column of each run."""
