"""What everything else rests on: the exception for bad input, the limits, and array types."""
