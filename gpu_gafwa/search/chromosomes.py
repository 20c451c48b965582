"""Checking the chromosomes and rows that a user gives. Compiled code trusts its indices."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.backends.choice import is_on_gpu
from gpu_gafwa.backends.packing.arrays import Genes, Ints
from gpu_gafwa.backends.packing.layout import LAST
from gpu_gafwa.backends.protocol import Operators
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.tensors import on_host


class Types(NamedTuple):
    """What row 1 of a chromosome holds: numbers below `limit`, each of which is called a `noun`."""

    limit: int
    noun: str = "depot"


def types_of(instance: Instance) -> Types:
    """If sites are optional, one more type has those that are left out."""
    limit = len(instance.fleet) + instance.has_prizes
    return Types(limit, "vehicle type") if instance.vehicle_types else Types(limit)


def as_array(values: Any, subject: str = "A population") -> Ints:
    if is_on_gpu(values):
        return values
    try:
        return np.asarray(on_host(values))
    except (TypeError, ValueError) as error:
        raise InputError(f"{subject} must be a NumPy or CuPy array ({error}).") from None


def to_host(array: NDArray[Any]) -> NDArray[Any]:
    return array if isinstance(array, np.ndarray) else array.get()


def shaped(values: Any, sites: int | None, count: int | None = None) -> Genes:
    """The values as an array of integers that is shaped like a population. None is any number."""
    genes = as_array(values)
    if genes.ndim != 3 or genes.shape != (count or len(genes), 2, sites or genes.shape[2] or 1):
        shape = f"({count or 'count'}, 2, {sites or 'sites'})"
        raise InputError(f"A population's shape must be {shape}, not {genes.shape}.")
    if genes.dtype.kind not in "iu":
        raise InputError(f"A population must hold integers, not {genes.dtype}.")
    return genes


def checked(
    operators: Operators, values: Any, instance: Instance, count: int | None = None
) -> Genes:
    """The values as chromosomes of the instance, on the operators' device."""
    return well_formed(operators, shaped(values, len(instance.sites), count), types_of(instance))


def well_formed(operators: Operators, genes: Genes, types: Types) -> Genes:
    found = operators.well_formed(operators.on_device(genes), types.limit)
    if found is None:
        raise InputError(fault_in(to_host(genes), types))
    return found


def fault_in(genes: Genes, types: Types) -> str:
    """What is wrong with the first malformed chromosome, or nothing. The genes are on the host."""
    limits = {"site": genes.shape[2], types.noun: types.limit}
    for index, chromosome in enumerate(genes):
        for row, (noun, limit) in zip(chromosome, limits.items(), strict=True):
            if len(columns := np.flatnonzero((row < 0) | (row >= limit))):
                return (
                    f"Chromosome {index} has {noun} {row[columns[0]]} in column {columns[0]}, "
                    f"and {noun}s run from 0 to {limit - 1}."
                )
        if missing := set(range(limits["site"])) - set(chromosome[0].tolist()):
            return (
                f"Row 0 of chromosome {index} is no permutation: "
                f"it repeats a site, and lacks site {min(missing)}."
            )
    return ""


def check_shipments(genes: Genes, instance: Instance) -> None:
    """Refuse marks that neither put a shipment on one trip, nor leave it out whole."""
    pickups, deliveries = np.array(list(instance.shipments.values())).T
    for index, (sites, kinds) in enumerate(genes):
        if not kinds[-1] & LAST:
            raise InputError("With shipments, a chromosome must mark the last site of each route.")
        columns, ends = sites.argsort(), ((kinds & LAST) != 0) | instance.is_reload_node[sites]
        first, second, trips = columns[pickups], columns[deliveries], ends.cumsum() - ends
        left_out = kinds & (LAST - 1) == len(instance.fleet)
        is_whole = (trips[first] == trips[second]) & (first < second)
        if not (is_whole := is_whole | (left_out[first] & left_out[second])).all():
            name = list(instance.shipments)[is_whole.argmin()]
            raise InputError(
                f"Chromosome {index} does not pick up and then deliver shipment {name} in one trip."
            )


def integers(operators: Operators, values: Any, noun: str, count: int, allowed: range) -> Ints:
    """`count` integers within a range, on the operators' device."""
    numbers = as_array(values, f"The {noun}")
    if numbers.shape != (count,) or (count and numbers.dtype.kind not in "iu"):
        found = f"an array of {numbers.dtype} with the shape {numbers.shape}"
        raise InputError(f"The {noun} must be {count:,} integers in a row, not {found}.")
    numbers = operators.on_device(numbers).astype(np.int64)
    for extreme in map(int, (numbers.min(), numbers.max()) if count else ()):
        if extreme not in allowed:
            raise InputError(
                f"The {noun} must be from {allowed[0]} to {allowed[-1]}, and one is {extreme}."
            )
    return numbers
