"""The paper's generation. The twin of `kernels/paper`."""
