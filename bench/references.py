"""Search the paper's ten from their reference plans and afresh, and keep any better plan."""

import json
import re

import click
from gaps import ours

import gpu_gafwa
from gpu_gafwa.bundled import bundled

PLANS, CATALOGUE = (
    bundled("instances") / name for name in ("reference-plans.json", "catalogue.toml")
)


def keep(name: str, plans: dict) -> None:
    entries = (
        f'  "{key}": {{"cost": {plan["cost"]}, "routes": [\n'
        + ",\n".join(f"    {json.dumps(route)}" for route in plan["routes"])
        + "\n  ]}"
        for key, plan in plans.items()
    )
    PLANS.write_text("{\n" + ",\n".join(entries) + "\n}\n")
    cost = re.compile(rf"^({name} = .*best_known = )[\d.]+", re.MULTILINE)
    CATALOGUE.write_text(cost.sub(rf"\g<1>{plans[name]['cost']}", CATALOGUE.read_text()))


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--seconds", default=10.0, show_default=True)
@click.option("--seeds", default=3, show_default=True)
def main(names: tuple[str, ...], seconds: float, seeds: int) -> None:
    plans = json.loads(PLANS.read_text())
    for name in names or list(plans):
        instance = gpu_gafwa.read(name)
        for seed in range(seeds):
            known = [gpu_gafwa.Route(a, sites, b) for a, *sites, b in plans[name]["routes"]]
            start = known if seed == seeds - 1 else None
            result = ours(instance, 1000 + seed, time_limit=seconds, warm_start=start)
            if result.feasible and round(result.cost.total, 2) < plans[name]["cost"]:
                routes = [[r.start_depot, *r.sites, r.end_depot] for r in result.routes]
                plans[name] = {"cost": round(result.cost.total, 2), "routes": routes}
                keep(name, plans)
                print(name, plans[name]["cost"], flush=True)


if __name__ == "__main__":
    main()
