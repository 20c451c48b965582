"""Keeping each plan that beats a best known one, with its check by a second scorer."""

import json
from pathlib import Path

import peers
from report import markdown, publish

from gpu_gafwa import Instance, write_plan
from gpu_gafwa.model.plans.plan import Plan

FOLDER = Path(__file__).with_name("records")
LIST = FOLDER / "records.json"

_LEAST_GAIN = 0.01
"""Best known costs are published with two decimals."""


def keep_if_record(instance: Instance, plan: Plan, best: float) -> None:
    """The paper's ten have only our own references, and shipments are ranked by their vehicles."""
    records = json.loads(LIST.read_text()) if LIST.exists() else {}
    to_beat = records.get(instance.name, {}).get("cost", best)
    is_ranked_by_cost = instance.rules.windows == "hard" and not instance.shipments
    if not (plan.feasible and is_ranked_by_cost and plan.cost.total <= to_beat - _LEAST_GAIN):
        return
    FOLDER.mkdir(exist_ok=True)
    write_plan(plan, path := FOLDER / f"{instance.name}.sol")
    cost, is_feasible = peers.scored_by_pyvrp(instance, path)
    records[instance.name] = {
        "cost": round(plan.cost.total, 4),
        "best_known": best,
        "pyvrp_cost": cost,
        "pyvrp_feasible": is_feasible,
    }
    LIST.write_text(json.dumps(records, indent=2, sort_keys=True) + "\n")
    publish("records", _table(records), write=True)


def _table(records: dict[str, dict[str, float]]) -> str:
    rows = [
        [
            f"[{name}](../../bench/records/{name}.sol)",
            *(f"{record[key]:.2f}" for key in ("best_known", "cost", "pyvrp_cost")),
            "feasible" if record["pyvrp_feasible"] else "infeasible",
        ]
        for name, record in sorted(records.items())
    ]
    return markdown(["Instance", "Best known", "Ours", "By PyVRP's scorer", "Its verdict"], rows)
