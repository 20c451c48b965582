"""The numba backend.

`backend.CpuBackend` hands out the work to `workers`, our own threads. `evaluate` decodes and costs
chromosomes, `paper` breeds them, and `guided` runs ruin and recreate. `costs`, `penalties`,
`limits`, `prizes`, `trips` and `rng` are what those share, and each has a header of the same name
in `kernels`. `host` and `lin_kernighan` serve the search by regions.

`compiler` says how functions are compiled and cached, `features` compiles a rule only where it is
used, and `views` passes bundles of arrays by reference.
"""
