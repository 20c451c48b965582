import numpy as np
import pytest

from gpu_gafwa import Instance, solve
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.experiments import paper
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings

DEPOTS = [(0, 0), (100, 0)]
# Around the first depot lie sites 0, 2, 1 and 3, against the clock. Site 4 is near the second.
SITES = [(40, 1), (-9, 1), (1, 9), (1, -9), (90, 0)]


def first(manner, **fleet):
    instance = Instance.from_arrays(DEPOTS, SITES, demand=1, **fleet)
    options = {"algorithm": "ga", "backend": "cpu", "population": 200, "first_population": manner}
    return start_engine(instance, Settings.of(options), Deadline()).population.state()["genes"]


def homes(genes):
    return {tuple(depots[np.argsort(sites)].tolist()) for sites, depots in genes}


def orders(genes):
    return {tuple(sites[depots == 0].tolist()) for sites, depots in genes}


def test_random_sends_sites_anywhere():
    assert len(homes(first("random"))) > 16


def test_nearest_has_every_order():
    genes = first("nearest")
    assert (homes(genes), len(orders(genes))) == ({(0, 0, 0, 0, 1)}, 24)


def test_sweep_goes_round_from_any_start():
    assert orders(first("sweep")) == {(0, 2, 1, 3), (2, 1, 3, 0), (1, 3, 0, 2), (3, 0, 2, 1)}


def test_a_depot_whose_fleet_is_too_small_gives_up_the_site_that_loses_least():
    assert homes(first("sweep", capacity=3, vehicles=1)) == {(1, 0, 0, 0, 1)}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["A4", "B4"])
def test_hybrid_is_feasible_and_near_table_5(data, name):
    results = [solve(name, algorithm="hybrid", backend="cpu", seed=seed) for seed in (1, 2, 3)]
    assert all(result.feasible for result in results)
    mean = np.mean([result.cost.total for result in results])
    assert mean == pytest.approx(paper.published()["hybrid"][name]["mean"], rel=0.1)
