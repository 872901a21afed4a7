"""This package reads users' files and arrays for `check`, `fit` and `sweep`.

Every number is either used, or left out and counted. If the way to read a file is uncertain, the
file is refused, or the reader records a guess that the caller must settle.

`reader.read` joins the steps. `tables` finds the header and the rows. `header_columns` gives each
heading a meaning. `rows`, `records` and `where` pick the data. `printed` reads the cells, `axes`
finds their times and depths, and `samples` keeps what is used. Afterwards, `predictor` computes a
case's values at the samples.
"""
