"""Whatever a file holds, a reader gives an instance or raises our input error."""

import contextlib
import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gpu_gafwa import InputError, Instance, read, read_plan, score
from tests.benchmark_texts import CORDEAU, SOLOMON, VRPLIB
from tests.cases import ROOT, SAMPLES
from tests.io.test_vroom import random_problem

pytestmark = pytest.mark.slow
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

EXAMPLES = ROOT / "examples"
FILES = ROOT / "tests" / "io" / "files"
WORKSHOP = {path.stem: path for path in EXAMPLES.glob("workshop/*.csv")}
WORDS = [
    *b"inf 1e308 n/a 2kg 1h 9999-12-31 0001-01-01 31/02/26 0830 8-9 99999 vehicle 0:00".split(),
    *b'0 -1 1.5 1e999 nan 99999999999999999999 x null true [] {} " , ; : 25:61 EOF depot'.split(),
    *(b"", b"\n", b"\xff", b"\0", b'"a"', b"[[1]]", b"DEPOT_SECTION", b"\xd9\xa3", b"9" * 5000),
]
edits = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(WORDS) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def spoilt(content, changes, keep):
    """Some words or delimiters replaced, and perhaps the end cut off."""
    pieces = re.split(rb'("[^"\n]*"|[\s,:])', content)
    pieces = [piece for piece in pieces if piece]
    for place, word in changes:
        pieces[place % len(pieces)] = word
    return b"".join(pieces[: len(pieces) * keep // 100])


def settled(path):
    """These files leave open what a real day must say, and what the paper's model assumes."""
    return read(path, model="paper")


READERS = {
    "cordeau": (CORDEAU.encode(), read),
    "solomon": (SOLOMON.encode(), read),
    "vrplib": (VRPLIB.encode(), read),
    **{
        kind: ((EXAMPLES / f"bakery.{kind}").read_bytes(), settled)
        for kind in ("csv", "json", "xlsx")
    },
    **{
        file: ((FILES / file).read_bytes(), settled)
        for file in (
            "07-after-midnight/dates.csv",
            "07-after-midnight/across.csv",
            "14-lkh-scale/scaled.vrp",
            "15-no-depot-row/customers.csv",
            "17-order-number-id/repeats.csv",
            "18-tsplib-tsp/geo.tsp",
            *(f"19-ordinary-cells-refused/{n}.csv" for n in ("units", "window", "position")),
        )
    },
    **{
        file: (
            (FILES / file).read_bytes(),
            lambda path: read(FILES / "20-matrix-forms/sites.csv", distances=path),
        )
        for file in (
            "10-triangle-matrix/upper.csv",
            "20-matrix-forms/long.csv",
            "20-matrix-forms/unlabelled.csv",
            "21-foreign-json/table.json",
        )
    },
    "li and lim": (b"2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 4 5 0 90 0 0 2\n2 6 8 -5 0 90 0 1 0\n", read),
    "vroom": (json.dumps(random_problem(1)).encode(), read),
    "a day in JSON": ((SAMPLES / "day-3" / "day.json").read_bytes(), read),
    "a day's orders": (
        WORKSHOP["orders"].read_bytes(),
        lambda path: read(path, tables=[WORKSHOP["depots"], WORKSHOP["vehicles"]]),
    ),
    "a day's vehicles": (
        WORKSHOP["vehicles"].read_bytes(),
        lambda path: read(WORKSHOP["orders"], tables=[WORKSHOP["depots"], path]),
    ),
    "fleet": (
        b"id,depot,capacity,count\nVan,Yard,12,2\nOther van,Yard,12,1\n",
        lambda path: read(FILES / "01-sites-become-depots/clean.csv", tables=path),
    ),
    "matrix": (
        (EXAMPLES / "bakery-times.csv").read_bytes(),
        lambda path: read(EXAMPLES / "bakery.csv", times=path),
    ),
}


@pytest.mark.parametrize("kind", READERS)
def test_the_unspoilt_instance_is_read(tmp_path, kind):
    """Otherwise the next test would pass on a reader that refuses everything."""
    content, reader = READERS[kind]
    (tmp_path / "file").write_bytes(spoilt(content, [], 100))
    assert reader(tmp_path / "file").sites


@pytest.mark.parametrize("kind", READERS)
@settings(max_examples=300)
@given(changes=edits, keep=st.just(100) | st.integers(0, 100))
def test_instances(tmp_path, kind, changes, keep):
    content, reader = READERS[kind]
    (tmp_path / "file").write_bytes(spoilt(content, changes, keep))
    with contextlib.suppress(InputError):
        assert isinstance(reader(tmp_path / "file"), Instance)


PLANS = [
    ("instance-1.json", "plan-1.json"),
    ("instance-1.json", "plan-1.sol"),
    ("day-3/day.json", "day-3/noon.csv"),
]


@pytest.mark.parametrize(("solved", "file"), PLANS)
def test_the_unspoilt_plan_is_read(solved, file):
    instance = read(SAMPLES / solved)
    assert score(instance, read_plan(SAMPLES / file, instance)).routes


@pytest.mark.parametrize(("solved", "file"), PLANS)
@settings(max_examples=300)
@given(changes=edits, keep=st.just(100) | st.integers(0, 100))
def test_plans(tmp_path, solved, file, changes, keep):
    instance = read(SAMPLES / solved)
    path = (tmp_path / "file").with_suffix((SAMPLES / file).suffix)
    path.write_bytes(spoilt((SAMPLES / file).read_bytes(), changes, keep))
    with contextlib.suppress(InputError):
        assert score(instance, read_plan(path, instance)).cost.total >= 0
