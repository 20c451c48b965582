"""The arrays of RouteFinder's and rl4co's sets, brought into one form."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gafwa.errors import InputError, some
from gpu_gafwa.model.parts.single_precision import loads_on_host
from gpu_gafwa.model.parts.tensors import on_host

Arrays = dict[str, NDArray[Any]]

_SYNONYMS = {
    "demand": "demand_linehaul",
    "capacity": "vehicle_capacity",
    "durations": "service_time",
    "depots": "depot",
}
_OF_PLACES = ("demand_linehaul", "demand_backhaul", "service_time")
_PAIRS = ("locs", "time_windows")
_OF_INSTANCES = (
    "vehicle_capacity",
    "backhaul_class",
    "distance_limit",
    "num_depots",
    "open_route",
    "speed",
)
_LOADS = ("demand_linehaul", "demand_backhaul", "vehicle_capacity")
_WITHOUT_EFFECT = re.compile(
    r"capacity_original|(actions|costs)_bks|action|action_mask|current_\w+|used_capacity\w*|visited"
    r"|depot_available|first_node|i|total_distance|reward|done|terminated|truncated"
)
"""Most of these are an environment's state, which says how far a network has got."""


def checked_arrays(given: Mapping[str, Any]) -> Arrays:
    """The arrays under RouteFinder's keys, each with a row for every instance.

    `locs` begins with the depots, and a value of a whole instance is a column of numbers.
    """
    arrays = _by_usual_keys(given)
    if arrays["locs"].ndim == 2:
        arrays = {key: array[None] for key, array in arrays.items()}
    if arrays["locs"].ndim != 3 or arrays["locs"].shape[2] != 2 or not len(arrays["locs"]):
        raise _wrong_shape("locs", arrays["locs"], "(instances, places, 2)")
    count = len(arrays["locs"])
    if (depots := arrays.pop("depot", None)) is not None:
        if depots.ndim not in (2, 3) or (len(depots), depots.shape[-1]) != (count, 2):
            raise _wrong_shape("depot", depots, f"({count}, 2)")
        depots = depots.reshape(count, -1, 2)
        if not (_is_reset(given) and np.array_equal(depots, arrays["locs"][:, : depots.shape[1]])):
            arrays["locs"] = np.concatenate([depots, arrays["locs"]], axis=1)
        arrays["num_depots"] = np.array(depots.shape[1])
    return {key: _in_rows(key, array, count) for key, array in arrays.items()}


def _is_reset(given: Mapping[str, Any]) -> bool:
    """Whether this is the state of an environment, which keeps the arrays that it was made from."""
    return "action_mask" in list(given.keys())


def _by_usual_keys(given: Mapping[str, Any]) -> Arrays:
    keys = [key for key in given.keys() if not _WITHOUT_EFFECT.fullmatch(str(key))]  # noqa: SIM118
    if _is_reset(given):
        # Here `capacity` is what the loads were divided by, and `distances` are from the vehicle.
        stale = ("distances", "capacity") if "vehicle_capacity" in keys else ("distances",)
        keys = [key for key in keys if key not in stale]
    if "locs" not in keys:
        raise InputError(f"A set of instances needs the array locs, and this has {some(keys)}.")
    known = {*_SYNONYMS, *_OF_PLACES, *_PAIRS, *_OF_INSTANCES, "depot"}
    if unknown := [key for key in keys if key not in known]:
        raise InputError(
            f"The arrays {some(unknown)} are not read, and may state a rule; "
            "leave them out if they state none."
        )
    arrays: Arrays = {}
    for key in keys:
        if (usual := _SYNONYMS.get(key, key)) in arrays:
            raise InputError(f"The array {usual} is there under two names; leave one out.")
        arrays[usual] = _numbers(key, given)
    return arrays


def _numbers(key: str, given: Mapping[str, Any]) -> NDArray[Any]:
    try:
        is_load = _SYNONYMS.get(key, key) in _LOADS
        array = np.asarray(loads_on_host(given[key]) if is_load else on_host(given[key]))
    except (TypeError, ValueError) as error:
        raise InputError(f"{key} is not an array of numbers ({error}).") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{key} must hold numbers, not {array.dtype}.")
    return array


def _in_rows(key: str, array: NDArray[Any], count: int) -> NDArray[Any]:
    if key in _OF_INSTANCES:
        if array.size not in (1, count):
            raise _wrong_shape(key, array, f"one value, or one for each of {count} instances")
        return np.broadcast_to(array.reshape(-1), count)
    if key in _PAIRS and (array.ndim != 3 or array.shape[::2] != (count, 2)):
        raise _wrong_shape(key, array, f"({count}, places, 2)")
    if key in _OF_PLACES and (array.ndim != 2 or len(array) != count):
        raise _wrong_shape(key, array, f"({count}, sites)")
    return array


def _wrong_shape(key: str, array: NDArray[Any], wanted: str) -> InputError:
    return InputError(f"{key} has the shape {array.shape}, and needs {wanted}.")
