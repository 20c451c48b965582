"""`gafwa bench`: how fast one thread, all threads and each GPU are on one instance.

`report` finds the `devices`, and gathers two measurements of each: its `throughput` at several
sizes of population, and its `time_to_target`.
"""
