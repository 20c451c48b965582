"""Judging routes and instances, in float64 and on the user's own numbers.

The `scorer` schedules each route by the `timetable`, with `driving` and `break_placement`, and
checks it against the `limits`. `diagnosis` and `reach` look for proofs that no plan is feasible.
"""
