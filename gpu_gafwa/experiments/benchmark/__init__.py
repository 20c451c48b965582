"""`gafwa bench`: how fast one thread, all threads and each GPU are on one instance.

`report` finds the `devices`, and gathers three measurements of each: its `throughput` at several
sizes of population, its `time_to_target`, and its rate on `many_runs`.
"""
