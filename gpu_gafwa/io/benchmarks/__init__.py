"""The formats of published benchmarks, and the catalogue of named instances."""
