"""The README's figures: each family with the defaults. Run nothing else meanwhile."""

from gaps import Case, files_of, gap, mean, named, ours, vidal, with_plan
from large import published
from report import command, markdown

from gpu_gafwa.experiments import paper


def family(name: str) -> list[Case]:
    return [with_plan(f"{name}/{path.stem}") for path in files_of(name)]


def belgian() -> list[Case]:
    return [published(f"XXL/{name}")[1:] for name in ("Leuven1", "Antwerp2", "Ghent1")]


FAMILIES = {
    "The paper's ten": (10, lambda: named(paper.instances())),
    "Cordeau's twenty, hard windows": (10, lambda: named([f"pr{k:02}" for k in range(1, 21)])),
    "Three of Vidal's, 360 to 960 sites": (30, vidal),
    "Five with mixed fleets": (20, lambda: family("HFVRP")),
    "Four with reloads and release times": (20, lambda: family("MTVRPTWR")),
    "Three Belgian ones, 3000 to 10,000 sites": (55, belgian),
}


def headline(seeds: range) -> str:
    rows = []
    for name, (seconds, cases) in FAMILIES.items():
        gaps = [
            gap(instance, ours(instance, seed, time_limit=seconds).routes, best)
            for instance, best in cases()
            for seed in seeds
        ]
        rows.append([name, seconds, mean(gaps)])
        print(*rows[-1], *(f"{each:z.2f}" for each in gaps), flush=True)
    return markdown(["Instances", "Seconds", "Gap %"], rows)


if __name__ == "__main__":
    command({"headline": headline}, __doc__)()
