"""This package checks another solver against the exact solution, and diagnoses its mistakes."""
