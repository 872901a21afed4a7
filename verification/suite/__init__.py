"""`suite`: a catalogue of cases, run through any solver, whose failures name a feature."""
