"""The CuPy backend. Its kernels are in the `kernels` folder."""
