"""Refusing a population that cannot fit, before any of it is made."""

from gpu_gafwa.errors import InputError


def check_fits(size: int, bytes_each: float, free: float, where: str) -> None:
    if size * bytes_each > free:
        fitting = max(0, int(0.95 * free / bytes_each))  # The offspring may be rounded up.
        raise InputError(
            f"A `population` of {size:,} needs {size * bytes_each / 1e9:.3g} GB, and {where} has "
            f"{free / 1e9:.3g} GB for it; {fitting:,} would fit."
        )
