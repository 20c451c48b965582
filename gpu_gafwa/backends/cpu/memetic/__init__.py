"""The host's part of a memetic generation, whichever backend fires the sparks.

`srex` makes a child of each firework, and `survival` chooses the next fireworks among parents and
children. `breeder` calls both. Between the two, a backend educates the children: it places their
pending sites, and fires sparks around those.
"""
