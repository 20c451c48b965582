"""The guided search as a memetic algorithm, which is how it spends a large budget.

`budget` says when that is the default and how large the population is, `schedule` orders each
generation, and `parameters` has the tuning. Crossover and survival are in `backends/cpu/memetic`.
"""
