"""`validate`: a fit to some experiments of a study, tested on those that are held out."""
