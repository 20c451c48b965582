"""Presolve: rewriting an instance into the simpler form that the search works on.

`vehicle_pool` merges types of vehicle that differ only in name, and `reload_nodes` turns reloads
into optional sites. `presolved.Presolved` applies both, and translates routes in each direction.
"""
