"""This package assigns series to cells, and estimates the typical cell from the replicates."""
