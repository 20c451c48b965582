"""Crossover and survival of the guided search.

`srex` makes a child of each firework, and `survival` chooses the next fireworks among parents and
children. `breeder` calls both. Between the two, the fireworks educate the children: they place
their pending sites, and fire sparks around those.
"""
