"""Setting up the guided search, which is SISR with simulated annealing on a population of plans.

`search.GuidedSearch` is the algorithm. It takes its numbers from `tuning`, its defaults from
`budget` and its tables from `search_data`, after `tiles` has renumbered the sites. Then `cooling`
gives the orders for each generation. The sparks themselves are fired in `backends`.
"""
