"""This package recomputes Pontrelli and de Monte (2014).

`printed.csv` holds the cells of the paper's tables 1 to 4.
"""
