"""Packing an instance for the split of chromosomes into routes, which serves every site."""

from gpu_gafwa.backends.packing.problem import Packed, pack
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.errors import InputError
from gpu_gafwa.model.instance import Instance


def check_rules(instance: Instance) -> None:
    if any(vehicle.reloads for vehicle in instance.fleet):
        raise _refusal("plan `reloads`")
    if instance.of_sites("release").any():
        raise _refusal("wait for a site's release")
    if instance.rules.backhauls:
        raise _refusal("keep the rule `backhauls`")
    if instance.has_prizes:
        raise _refusal("leave out sites that have a prize")
    if instance.has_stock:
        raise _refusal("keep to the depots' `stock`")
    if instance.day_rules:
        raise _refusal(f"keep the rule {min(instance.day_rules)}")


def pack_for_split(instance: Instance, deadline: Deadline | None = None) -> Packed:
    check_rules(instance)
    packed = pack(instance, deadline)
    if packed.problem.vehicles["bound"].any() and not packed.problem.rules["closed"][0]:
        if packed.problem.vehicles["bound"].all():
            raise _refusal("share too little parking between types that must end at one depot")
        raise _refusal("give some vehicles an end_depot while others end anywhere")
    return packed


def _refusal(task: str) -> InputError:
    return InputError(
        f"The paper's algorithms and Evaluator cannot {task}; `algorithm` guided can."
    )
