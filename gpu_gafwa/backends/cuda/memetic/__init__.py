"""Crossover and survival of the guided search, which leave the population on the GPU.

`breeder` launches the kernels of `kernels/memetic`, for one run or for many. A block finds its run
in an array of the struct in `bundles`.
"""
