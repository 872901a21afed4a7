"""`tddv suite` runs a solver on a catalogue of cases, and names the features it gets wrong."""
