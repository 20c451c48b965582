"""The problem and its plans in the user's own numbers. Nothing here knows how plans are found or
stored.

An `instance` is made of `parts`. `scoring` takes each `route` of it, and returns one of the
`plans`. `models`, `generator`, `now` and `overnight` make instances, and `access` and `balance`
work out what one implies.
"""
