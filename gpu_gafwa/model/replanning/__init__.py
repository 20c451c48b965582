"""Working out the past at `now`. It comes from the plan and from what the dispatcher reports.

The input says only what is still wanted. `driven` is a route as the plan recorded it, `delays`
moves its times, and `cutting` ends it at now. `orders` and `vehicles` compare the input with that,
and `past` takes those steps in turn.
"""
