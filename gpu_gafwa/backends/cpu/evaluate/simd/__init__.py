"""The SIMD split."""
