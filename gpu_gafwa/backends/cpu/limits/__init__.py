"""How each limit is measured, a module for each. The twin of `kernels/limits`.

A cargo limit says what a site `uses` of a vehicle, what the vehicle `allows`, and whether the
greedy split `CUTS` a route rather than pass it. A journey limit gives a journey's `excess`.
"""
