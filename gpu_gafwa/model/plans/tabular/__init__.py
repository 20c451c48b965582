"""A plan as rows and columns, which data frames, notebooks and the writers in `io.plans` share.

`schedule` has a row for each stop, `overview` one for each route and the totals, and `notebook`
turns those into a data frame or a small HTML table.
"""
