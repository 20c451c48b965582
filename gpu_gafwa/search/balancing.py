"""The level and the price of `balance`, from a plan that has not been evened out."""

import numpy as np

from gpu_gafwa.deadline import Deadline
from gpu_gafwa.model.balance import balance_for, measure_of
from gpu_gafwa.model.instance import Instance

_SPARKS_FOR_SITE, _MOST_SPARKS = 50, 100_000


def with_stated_balance(instance: Instance) -> Instance:
    """The instance with its defaults written into its rules.

    The search for that plan is short and always the same, so that a cost depends on no seed.
    """
    rules = instance.rules
    if not rules.balance or rules.balance_price is not None:
        return instance
    from gpu_gafwa.search.run import Origin, SearchRun

    sparks = min(_SPARKS_FOR_SITE * len(instance.sites) + 1000, _MOST_SPARKS)
    options = {"backend": "cpu", "threads": 1, "seed": 1, "evaluations": sparks}
    run = SearchRun(instance.changed(balance_price=0), options, Deadline(), Origin(diagnose=False))
    while not run.done:
        run.step()
    routes = run.result().routes
    measures = [measure_of(instance, route, route.end - route.departure) for route in routes]
    costs = [route.cost.total for route in routes]
    price, above = balance_for(instance, float(np.mean(measures or 0)), float(np.mean(costs or 0)))
    return instance.changed(balance_price=price, balance_above=above)
