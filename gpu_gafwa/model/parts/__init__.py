"""What an instance is made of. Nothing here knows the whole.

`places`, `vehicles` and `rules` check themselves as `records`. `travel` and `cargo` give legs and
loads. `windows`, `breaks`, `shipments` and `split_loads` are rules of a working day, and the `past`
is what has happened. `arrays`, `frames` and `site_table` make places of columns.
"""
