"""This package runs the methods by name, and chooses the times and depths to ask them for."""
