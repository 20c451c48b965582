"""VROOM's format. A `problem` has its `keys` checked, gets its legs from `travel`, and becomes an
`instance` for the search.

The way back needs no instance. `routes` are an `itinerary` of stops, with a `schedule` if they keep
the rules, and else with an `eta` and `violations`. After `mending` they become the `steps` of the
`answer`.
"""
