"""This package does the work of `validate`: it fits some experiments and predicts the others."""
