"""The greedy split of eight chromosomes at once, for instances with the paper's rules alone.

`split` drives all eight along their sites, which `compress` has picked out for one type of vehicle,
and `route_costs` prices the routes that it has cut. `memory` has their tables, and `vector` the
type that they compute in. It uses numba's private parts, so it is kept as it is, and new rules go
into `evaluate/decode.py` alone.
"""
