"""One generation of the paper's algorithms on the CPU, as `kernels/paper` has it for a GPU.

`population` runs the steps: `seed` once, and then `select`, `breed`, `explode`, evaluation and
`survive`. `operators` shares the rows of a step between the threads.
"""
