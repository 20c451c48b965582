"""The formats of published benchmarks, and the `catalogue` of instances that can be given by name.

`cordeau`, `solomon` and `vrplib_text` each say whether a text `looks_like` theirs. VRPLIB has
several modules: `vrplib_text` checks the sections, and `vrplib_instance` makes the instance of
them, with `vrplib_fleet` and TSPLIB's `metrics`.
"""
