"""The CuPy backend. Its kernels are in the folder `kernels`.

`device` finds a usable GPU without importing CuPy, and `backend.CudaBackend` works on it, inside a
`context`. `evaluate`, `paper` and `guided` launch the three kinds of work. `geometry` and
`schedule` shape those launches, and `rounds` queues the guided search's. `memetic` breeds its
plans, and `lockstep` puts many runs into the same launches.

`sources` makes the text that `kernels` compiles. `records` generates the kernels' structs from the
packing's records and from `bundles`, and `structs` fills them in.
"""
