"""The keys of the streams of random numbers, on the host. The twin of `cpu/rng.py`."""

ALWAYS = 2**32
"""The probability of what is certain."""

_MASK = 2**64 - 1


def draw(key: int, counter: int) -> int:
    mixed = (key + (counter + 1) * 0x9E3779B97F4A7C15) & _MASK
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9 & _MASK
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB & _MASK
    return (mixed ^ (mixed >> 31)) >> 1
