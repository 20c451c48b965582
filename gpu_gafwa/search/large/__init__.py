"""A large instance and its one plan, in forms that need no table of all pairs.

`instance` has the integer records, `plan` the routes by index, and `spatial_index` the nearest
sites. The savings construction and the search by regions work on these.
"""
