"""Properties that hold for every case, and the Hypothesis search for a case that breaks one."""
