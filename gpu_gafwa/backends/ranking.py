"""The one ranking that both backends use."""

from gpu_gafwa.backends.packing.arrays import Ints


def row_mask(count: int) -> int:
    return (1 << (count - 1).bit_length()) - 1


def ranked(scores: Ints, rows: Ints) -> Ints:
    """Rows from the best score to the worst. `rows` counts from 0, at least as far as is needed.

    The row replaces a score's lowest bits, so that a plain sort does it and no two keys tie.
    """
    mask = row_mask(len(scores))
    keys = scores & ~mask
    keys |= rows[: len(scores)]
    keys.sort()
    keys &= mask
    return keys
