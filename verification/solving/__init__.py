"""Running the three methods by name, and choosing the times and depths to ask them for."""
