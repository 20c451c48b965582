"""From many runs to the tables, tests and figures of a paper.

A run comes as a `sample`, from a batch's `folder` or from `solve_many`. `tables` sums the samples
up, with the tests of `comparisons`. `formats` writes the tables, and `report` joins all of those.
"""
