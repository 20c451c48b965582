"""`Evaluator.parts`, against figures worked out on paper and against the plain scorer."""

from dataclasses import replace

import numpy as np
import pytest

from gpu_gafwa import Evaluator, InputError, score
from gpu_gafwa.backends.cuda import geometry
from gpu_gafwa.search.parts import Parts, parts_of_plan
from tests.cases import MODES, random_genes, random_instance, with_fleet, worked_example

NAMES = list(Parts.__annotations__)


def test_the_parts_of_the_worked_example():
    """W's vehicle takes 12 over 30, 8 over 40 and 4 over 40 more, and drives 30 on to E. E's takes
    4 over 60, and drives 60 back. The first leaves at 30, to be at site 1 as that opens.
    """
    parts = Evaluator(worked_example(parking=2), "cpu").parts([[[0, 1, 2, 3], [0, 0, 0, 1]]])
    expected = {
        "routes": [2],
        "distance": [140 + 120],
        "duration": [170 + 125],
        "early": [130 - 110],
        "late": [(160 - 140) + (60 - 50)],
        "load_distance": [12 * 30 + 8 * 40 + 4 * 40 + 4 * 60],
        "route": [[0, 0, 0, 1]],
        "arrival": [[60, 110, 160, 60]],
        "load": [[12, 8, 4, 4]],
        "leg": [[30, 40, 40, 60]],
    }
    for name, values in expected.items():
        assert getattr(parts, name) == pytest.approx(np.array(values), abs=1e-3), name


def with_pickups(instance):
    sites = [replace(site, pickup=0.7 * (k % 4)) for k, site in enumerate(instance.sites)]
    return replace(instance, sites=sites)


def with_late_hours(instance):
    """The search's clock then starts far from zero."""

    def later(place, *names):
        return replace(place, **{name: getattr(place, name) + 1e6 for name in names})

    sites = [later(site, "earliest", "latest") for site in instance.sites]
    return replace(
        instance, sites=sites, depots=[later(d, "opens", "closes") for d in instance.depots]
    )


KINDS = {
    "plane": lambda windows: random_instance(1, 21, 3, windows),
    "closed": lambda windows: random_instance(2, 21, 3, windows, "metres", "closed"),
    "open": lambda windows: random_instance(3, 21, 3, windows, routes="open"),
    "missing roads": lambda windows: random_instance(4, 21, 3, windows, "gaps"),
    "fleet": lambda windows: with_fleet(random_instance(5, 21, 3, windows), 3, False, False),
    "pickups": lambda windows: with_pickups(random_instance(7, 21, 3, windows)),
    "late hours": lambda windows: with_late_hours(random_instance(8, 21, 3, windows)),
}


@pytest.mark.parametrize("split", ["greedy", pytest.param("optimal", marks=pytest.mark.slow)])
@pytest.mark.parametrize("windows", MODES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_part_is_the_plain_scorers(kind, windows, split):
    instance = KINDS[kind](windows)
    evaluate, genes = Evaluator(instance, "cpu", split=split), random_genes(instance, 11)
    parts = evaluate.parts(genes)
    assert parts.cost.tolist() == evaluate(genes).tolist()
    for row, chromosome in enumerate(genes):
        plain = parts_of_plan(instance, score(instance, evaluate.routes(chromosome)))
        for name in NAMES[not parts.feasible[row] :]:
            found, wanted = getattr(parts, name)[row], plain[name][0]
            assert found == pytest.approx(wanted, rel=1e-6, abs=0.01), name


@pytest.mark.parametrize(
    ("kind", "windows", "split", "room"),
    [
        ("plane", "soft", "greedy", 2**15),
        pytest.param("plane", "mixed", "optimal", 2**15, marks=pytest.mark.slow),
        pytest.param("missing roads", "wait", "greedy", 0, marks=pytest.mark.slow),
        pytest.param("pickups", "hard", "greedy", 2**15, marks=pytest.mark.slow),
        pytest.param("fleet", "soft", "greedy", 2**15, marks=pytest.mark.slow),
    ],
)
def test_a_gpu_gives_the_cpus_parts(kind, windows, split, room, gpu, monkeypatch):
    monkeypatch.setattr(geometry, "SHARED_BYTES", room)
    instance = KINDS[kind](windows)
    genes = random_genes(instance, 5)
    on_gpu, on_cpu = (Evaluator(instance, b, split=split).parts(genes) for b in ("cuda", "cpu"))
    for name in NAMES:
        assert getattr(on_gpu, name).tolist() == getattr(on_cpu, name).tolist(), name


def test_the_parts_of_a_population_on_a_gpu_stay_there(stand_in):
    import cupy

    instance = KINDS["plane"]("soft")
    genes = cupy.asarray(random_genes(instance, 40))
    evaluate = Evaluator(instance, "cuda")
    with stand_in.stage("parts"):
        parts = evaluate.parts(genes)
        assert {type(getattr(parts, name)) for name in NAMES} == {cupy.ndarray}
    assert stand_in.ledger["parts"]["to_host"] < 40


@pytest.mark.parametrize("kind", [np.int16, np.int64])
def test_a_part_that_is_read_later_is_that_of_the_population_as_it_was(kind):
    instance = KINDS["plane"]("soft")
    evaluate, genes = Evaluator(instance, "cpu"), random_genes(instance, 3).astype(kind)
    expected, parts = evaluate.parts(genes).leg, evaluate.parts(genes)
    genes[:] = -1
    assert parts.leg.tolist() == expected.tolist()


def test_mistakes_are_named():
    instance = worked_example()
    evaluate = Evaluator(instance, "cpu")
    with pytest.raises(InputError, match="lacks site 3"):
        evaluate.parts([[[0, 1, 2, 2], [0, 0, 0, 1]]])
    parts = evaluate.parts(random_genes(instance, 0))
    assert parts.arrival.shape == (0, 4)
    with pytest.raises(AttributeError, match="no part 'carbon'; there are cost, feasible"):
        _ = parts.carbon


def test_times_on_a_clock_that_skips_are_refused():
    instance = worked_example()
    far = replace(instance.sites[3], earliest=1e9, latest=2e9)
    instance = replace(instance, sites=[*instance.sites[:3], far])
    parts = Evaluator(instance, "cpu").parts(random_genes(instance, 1))
    assert parts.distance[0] > 0
    with pytest.raises(InputError, match="arrival is not known"):
        _ = parts.arrival
