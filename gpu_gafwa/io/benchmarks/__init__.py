"""The formats of published benchmarks, and the `catalogue` of instances that can be given by name.

Each format's module says whether a text `looks_like` its own. VRPLIB has several modules:
`vrplib_text` checks the sections, and `vrplib_instance` makes the instance of them,
with `vrplib_fleet` and TSPLIB's `metrics`.
"""
