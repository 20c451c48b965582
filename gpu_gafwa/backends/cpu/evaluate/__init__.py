"""Decoding and costing chromosomes on the CPU, as `kernels/evaluate` does on a GPU.

`decode` splits one chromosome into routes under any rules, and `parking` gives each route its end
depot. `parts` adds up its amounts. `simd` is a faster path for the paper's rules. `validate` checks
a user's genes first, and `scoring` chooses the evaluator and shares the population between
threads.
"""
