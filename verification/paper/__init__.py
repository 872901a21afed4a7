"""Pontrelli and de Monte (2014), recomputed. `printed.csv` holds the cells of its tables 1 to 4."""
