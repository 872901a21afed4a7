"""Users' files and arrays, as `check`, `fit` and `sweep` all read them.

Every number is used, or left out and counted. A reading that cannot be proved is refused, or is a
guess that the caller must settle. `reader.read` joins the steps: `tables` finds the header and the
rows, `columns` gives each heading a meaning, `rows`, `records` and `where` pick the data, `printed`
reads the cells, `axes` places them, and `samples` keeps what is used. `predictor` gives a case's
values at the samples.
"""
