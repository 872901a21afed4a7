"""What people type and save: numbers, units, lists and files. It knows nothing of the model."""
