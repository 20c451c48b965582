"""One generation of the paper's algorithms on the CPU, as `kernels/paper` has it for a GPU.

`population` runs the steps: `seed` once, and then `breed`, `explode`, evaluation and `survive`.
"""
