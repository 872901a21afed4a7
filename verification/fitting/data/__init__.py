"""The measurements as series: one for each column of each run."""
