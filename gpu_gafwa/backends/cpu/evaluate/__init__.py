"""Decoding and costing chromosomes. The twin of `kernels/evaluate`."""
