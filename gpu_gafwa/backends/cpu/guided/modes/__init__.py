"""How a route's times are kept and an insertion's time is priced, with a module for each timing
mode.

Each has the steps that `guided/timing.py` lists. `untimed` keeps no times. `hard` and `soft` price
an insertion from summaries in the stops. `waiting` and `general` walk along the route.
`trip_loads` and `walk` are parts of `general`.
"""
