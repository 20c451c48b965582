"""Counter-based random numbers: each depends on a key and a counter, never on who drew before.

The twin of `kernels/rng.cuh`. The mixing constants are those of SplitMix64.
"""

import numpy as np

from gpu_gafwa.backends.cpu.compiler import inline


@inline
def draw(key: int, counter: int) -> int:
    """63 random bits, which can serve as the key of a further stream."""
    mixed = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1)))


@inline
def bits(key: int, counter: int) -> int:
    """32 random bits."""
    return draw(key, counter) >> 31


@inline
def scaled(random: int, count: int) -> int:
    """32 random bits as a number from 0 to `count` - 1."""
    return (random * count) >> 32


@inline
def randint(key: int, counter: int, count: int) -> int:
    """A number from 0 to `count` - 1."""
    return scaled(bits(key, counter), count)


@inline
def bernoulli(key: int, counter: int, probability: int) -> bool:
    """True with a `probability` that is given out of 2**32."""
    return bits(key, counter) < probability


@inline
def stream(seed: int, generation: int, purpose: int) -> int:
    """The key of one purpose in one generation, from which each chromosome draws its own key."""
    return draw(draw(seed, generation), purpose)
