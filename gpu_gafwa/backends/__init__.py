"""The search in integers, on a CPU or a GPU.

`packing` turns an instance into arrays of integer records, which both backends read. `choice` opens
a backend, `cpu` (numba) or `cuda` (CuPy), and the search uses it only through `protocol`. The two
are written by hand to take the same steps with the same random numbers, so they give the same
plans. `guided_population`, `mating` and `ranking` are array code that both share.
"""
