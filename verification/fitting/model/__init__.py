"""The free parameters, and the curves that a case predicts for the measurements."""
