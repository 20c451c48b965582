"""Quick first plans, made with NumPy alone.

`savings` suits large instances in which only load limits a route. `nearest_neighbour` knows every
rule, and keeps track of its vehicles with `vehicle_loads`. It starts all other large instances, and
gives the plan of a run that ends before its first generation.
"""
