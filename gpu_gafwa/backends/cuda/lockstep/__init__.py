"""Many runs on one GPU, which take each generation together and share its launches.

`gpu.CudaGpu` says which runs can go together. `guided` and `paper` launch their generations, on top
of `populations`, which scores chromosomes and keeps each run's best. A block finds its run in an
array of the structs in `bundles`. The kernels are in `kernels/lockstep`.
"""
