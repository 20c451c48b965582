"""An instance as integers: scales, units, neighbours and the layout of each record."""
