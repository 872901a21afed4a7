"""These modules hold the commands' results as plain data. They do not solve, judge or print."""
