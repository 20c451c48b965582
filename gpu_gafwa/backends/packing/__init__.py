"""An instance as integers, in the records that both backends read.

`problem.pack` is the way in. It takes the tick of each measure from `units` and `scales`, the
records of sites and vehicles from `fleet` and `load_ticks`, and the rules that bind from `limits`.
`neighbours` and `seeding` make the tables that the guided search and the paper's algorithms start
from. `layout` and `guided_layout` define every record, and the kernels' structs are generated from
them.
"""
