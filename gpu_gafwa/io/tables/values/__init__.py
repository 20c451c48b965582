"""The fourth stage of reading a table: from cells to numbers.

`amounts` reads each numeric cell with its unit, and `positions` reads degrees. `windows` puts all
times on one line, with the help of `dates`, `time_formats` and `midnight`. Last, `measures`
converts everything that is compared into one unit.
"""
