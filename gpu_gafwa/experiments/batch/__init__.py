"""Batches: every combination of instances, option values and seeds, kept in a folder that resumes.

`grid` lists the runs, and `running` hands those that the `folder` lacks to workers, which are local
`processes` or a Dask `cluster`. Each `worker` solves a group of runs, as `solve_many` does, and
sends back the text of their plan files. `summaries` then makes the tables from the folder alone,
and `extras` the tours and plots.
"""
