"""The guided search by decomposition: one plan of a large instance, improved a few regions at a
time.

`search.RegionalSearch` is the algorithm. It starts from a `first_plan`, and has a `layout`.
In each generation of its `population`, `decomposition` selects groups of routes that do not
overlap. Each becomes a `region`, a small problem that the `region_solver` searches on the
backend. A long route then also gets `lin_kernighan`, and the results replace the routes that they
came from.
"""
