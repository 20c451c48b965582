"""Tables as people keep them, in delimited text, workbooks and data frames.

A `table.Table` passes through these stages, and each fills in a little more of it:
- `grids` cuts a file into cells and finds its tables, `sheets` chooses among those, and
  `joining` makes one of any that describe the same rows.
- `columns` gives each column its field and its unit.
- `rows` tells sites, depots and vehicles apart, and gives each an id.
- `values` turns cells into numbers, with one unit for each kind.
- `records` makes the sites, depots and types of vehicle.

`stages.instance_of` runs them in order. `parsing` reads single cells for all of them, and `writing`
goes the other way.
"""
