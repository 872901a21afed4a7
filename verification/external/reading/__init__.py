"""Another solver's output, from a file or from the arrays that a function returned.

Every number in a file is compared, or left out and counted. A reading that cannot be proved is
refused. The steps, which `files` joins: `columns` gives each heading a meaning, `rows` and `where`
pick the data, `printed` reads the cells, `axes` places them, and `samples` keeps what is compared.
"""
