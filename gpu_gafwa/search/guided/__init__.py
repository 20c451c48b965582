"""Setting up the guided search, which is SISR with simulated annealing on a population of plans.

`search.GuidedSearch` is the algorithm. It takes its tables from `search_data`, after `tiles` has
renumbered the sites. The sparks themselves are fired in `backends`.
"""
