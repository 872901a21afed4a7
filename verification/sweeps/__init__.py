"""A sweep runs one case with many parameter sets, in parallel, and can be resumed.

In names and in stored files, a parameter set is called a regime.
"""
