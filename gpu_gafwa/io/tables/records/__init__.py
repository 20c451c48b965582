"""The last stage of reading a table: `places` makes the sites and depots, and `vehicles` the types
of vehicle. `windows` gathers what takes several columns.
"""
