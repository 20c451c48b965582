"""The Python interface, as a notebook uses it."""

import dataclasses
import datetime
import inspect
import io
import json
import math
import zipfile

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import gpu_gafwa
from gpu_gafwa import Depot, InputError, Instance, Route, Site, plot, read, score, solve, write_plan
from gpu_gafwa.io.dispatch import Dispatch
from gpu_gafwa.io.reading import INSTANCE_OPTIONS
from gpu_gafwa.keywords import ReadOptions, SolveOptions
from gpu_gafwa.options import names_of
from gpu_gafwa.search.settings import SEARCH_OPTIONS, Saving
from tests.cases import ROOT

EXAMPLES = ROOT / "examples"
LEGS = [[0, 1, 9], [1, 0, 9], [9, 9, 0]]
TABLE = "id,type,demand,capacity\nW,depot,,1\na,site,1,\nb,site,1,\n"
PLACES = [Depot("W", capacity=1)], [Site("a", demand=1), Site("b", demand=1)]


@pytest.fixture
def pd():
    return pytest.importorskip("pandas", reason="pandas comes with the extra desk-checks.")


@pytest.fixture(params=["pandas", "polars"])
def library(request):
    return pytest.importorskip(request.param, reason="It comes with the extra desk-checks.")


@pytest.fixture(scope="module")
def bakery():
    return solve(EXAMPLES / "bakery.csv", speed=0.4, generations=3, backend="cpu")


def test_a_frames_labels_decide_the_order(pd):
    frame = pd.DataFrame(LEGS, index=list("abW"), columns=list("abW"))
    pairs = frame.stack().reset_index().set_axis(["from", "to", "distance"], axis=1)
    instances = [
        Instance(*PLACES, distances=frame),
        Instance(*PLACES, distances=frame.loc[list("Wba")]),
        Instance.from_arrays(
            1, 2, distances=frame, depot_ids=["W"], site_ids=list("ab"), demand=1, capacity=1
        ),
        *(read(io.StringIO(TABLE), distances=legs) for legs in (frame, frame.reset_index(), pairs)),
    ]
    assert [solve(instance, generations=2).cost.total for instance in instances] == [2360] * 6
    with pytest.raises(InputError, match="no row for b"):
        Instance(*PLACES, distances=frame.rename({"b": "c"}))
    assert Instance(*PLACES, distances=pd.DataFrame(LEGS)).distances.tolist() == LEGS


def test_a_frame_reads_as_its_csv_does(library):
    names = [EXAMPLES / "grocer" / f"{name}.csv" for name in ("orders", "depots", "vehicles")]
    orders, depots, vehicles = map(library.read_csv, names)
    from_frames = read(orders, depots=depots, tables=vehicles, speed=0.5)
    from_files = read(names[0], tables=names[1:], speed=0.5)
    assert (from_frames.fingerprint, from_frames.details) == (
        from_files.fingerprint,
        from_files.details,
    )
    columns = {"to": list("abW"), **dict(zip("abW", LEGS, strict=True))}
    assert read(io.StringIO(TABLE), distances=library.DataFrame(columns)).distances[0, 1] == 9


def test_a_frames_index_and_its_own_types(pd):
    frame = pd.DataFrame(
        {
            "x": [0, 3],
            "y": [0, 4],
            "demand": pd.array([None, 2], "Int64"),
            "is depot": [True, False],
            "service": pd.to_timedelta([None, "90s"]),
            "latest": pd.to_datetime([None, "2026-03-04 09:30"]),
        },
        index=["yard", "shop"],
    )
    instance = read(frame, speed=1, capacity=5)
    assert instance.sites == (Site("shop", 3, 4, 2, 1.5, latest=570),)
    assert solve(instance, generations=1).to_frame()["arrival"][0] == pd.Timestamp(
        "2026-03-04 00:05"
    )


@pytest.mark.parametrize(
    ("name", "mode"), [("bakery.csv", "r"), ("bakery.xlsx", "rb"), ("bakery.json", "r")]
)
def test_an_open_file(name, mode):
    with (EXAMPLES / name).open(mode) as file:
        assert read(file, speed=0.4).fingerprint == read(EXAMPLES / name, speed=0.4).fingerprint


@pytest.mark.parametrize("unit", ["ns", "s", "m"])
def test_masks_nan_and_timedeltas(unit):
    minutes = np.array([10, "NaT"], "m8[m]").astype(f"m8[{unit}]")
    instance = Instance.from_arrays(
        [(16.3, 48.2)],
        [(16.4, 48.2), (16.3, 48.3)],
        geographic=True,
        service=minutes,
        latest=np.ma.array([5, 7], mask=[True, False]),
        demand=np.array([[np.nan], [3]]),
        max_duration=datetime.timedelta(hours=2),
        times=np.full((3, 3), minutes[0]),
    )
    assert [(s.service, s.latest, s.demand) for s in instance.sites] == [
        (10, math.inf, 0),
        (0, 7, 3),
    ]
    assert (instance.depots[0].max_duration, instance.times[0, 1], instance.geographic) == (
        120,
        10,
        True,
    )


def test_routes_score_in_any_form_and_a_plan_is_written_and_drawn(bakery, tmp_path):
    write_plan(plan := score(bakery.instance, bakery), tmp_path / "p.json")
    assert score(bakery.instance, tmp_path / "p.json") == plan == bakery.plan
    assert len(plot(plan).axes) == 2
    assert not score("demo", []).feasible
    assert score(Instance(*PLACES, {"windows": "hard"}, LEGS), [["a"], ["b"]]).cost.total == 2200


def test_a_plan_is_still_plain_data(bakery):
    assert set(json.loads(json.dumps(dataclasses.asdict(bakery.plan)))) == {
        "routes",
        "cost",
        "violations",
        "left_out",
    }


@pytest.mark.parametrize("name", ["p.csv", "p.html", "p.xlsx"])
def test_a_users_column_may_have_one_of_our_names(tmp_path, name):
    table = "id,type,x,y,latest,leaves\nW,depot,0,0,,\na,site,3,4,8:30,oak\n"
    write_plan(score(read(io.StringIO(table), speed=1), [["a"]]), path := tmp_path / name)
    data = (
        zipfile.ZipFile(path).read("xl/sharedStrings.xml") if "xlsx" in name else path.read_bytes()
    )
    assert b"leaves (input)" in data


def test_options_for_files_work_on_an_instance_where_they_can(bakery):
    classic = solve(bakery.instance, model="classic", distances=np.ones((8, 8)), generations=2)
    assert classic.cost.total == 6 + len(classic.routes)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: read(5), "a path, an open file, a data frame or a dict"),
        (lambda: solve([1, 2]), "a path, an open file, a data frame or a dict"),
        (lambda: solve("demo", progress=True), "must be a function"),
        (lambda: solve(read("demo"), sheet="Monday"), "give it to `read`"),
        (lambda: solve("demo", distances=np.ones(3)), "for 63 depots and sites"),
        (lambda: score("demo", [["1"]]), "list of Route, such as"),
        (lambda: score("demo", 3), "list of Route"),
        (lambda: write_plan([Route("W", "a", "W")], "p.json"), "makes a plan of routes"),
        (lambda: plot(score("demo", []), "pie"), "must be one of all, map"),
        (lambda: Instance(*PLACES, "hard"), "Rules, or a dict"),
        (lambda: Instance(None, PLACES[1]), "a list of Depot"),
        (lambda: Instance.from_arrays(1, 3, demand=np.ones((3, 2))), r"the shape \(3, 2\)"),
        (lambda: Site("a", latest=datetime.time(9)), "time since midnight"),
    ],
)
def test_a_wrong_argument_says_what_would_do(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_progress_can_stop_the_run_and_keep_the_best_plan():
    def enough(now):
        if now.generation == 3:
            raise StopIteration
        return True

    result = solve("demo", progress=enough, backend="cpu")
    assert (result.run.generations, result.run.stopped_by, result.feasible) == (3, "progress", True)


def test_every_option_has_a_type_and_is_in_the_signature():
    every = names_of(*SEARCH_OPTIONS, Saving, Dispatch, *INSTANCE_OPTIONS)
    assert set(ReadOptions.__annotations__) == set(names_of(*INSTANCE_OPTIONS))
    assert (
        set(SolveOptions.__annotations__) == set(every) < set(inspect.signature(solve).parameters)
    )
    for group in (*SEARCH_OPTIONS, *INSTANCE_OPTIONS):
        for name, spec in group.specs().items():
            assert all(
                repr(choice) in str(SolveOptions.__annotations__[name]) for choice in spec.choices
            )


def test_the_schedule_as_a_frame(bakery, library):
    frame = bakery.to_frame(library.__name__)
    assert isinstance(frame, library.DataFrame)
    assert list(frame["id"]) == [id for route in bakery.routes for id in route.sites]
    assert frame["arrival"][0].total_seconds() == round(60 * bakery.routes[0].stops[0].arrival)


def test_a_result_shows_as_a_table_in_which_text_stays_text():
    text = solve(Instance([Depot("<i>", 0, 0)], [Site("a", 3, 4)]), generations=1)._repr_html_()
    assert ("<td>&lt;i&gt;</td>" in text, "<i>" in text, "cost 1100" in text) == (True, False, True)


def test_a_plot_goes_into_given_axes(bakery):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plot(bakery, ax=left) is plot(bakery, "timeline", right) is figure
    assert (left.get_title("left"), right.get_title("left")) == ("Routes", "Arrivals")
    assert plot(bakery, "loads")._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["demo", "A4"])
def test_no_depots_label_covers_a_site(data, name):
    instance = read(name)
    [axes] = (figure := plot(score(instance, []), "map")).axes
    figure.draw_without_rendering()
    labels = [text for text in axes.texts if text.get_weight() == "bold"]
    boxes = [Text.get_window_extent(label).padded(3) for label in labels]
    assert len(boxes) == len(instance.depots)
    assert not any(
        box.count_contains(axes.transData.transform(instance.positions.T)) for box in boxes
    )


def test_a_workbook_has_real_times_and_no_formulas(tmp_path):
    table = "id,type,x,y,earliest,note\nW,depot,0,0,,\n=1+1,site,3,4,8:30,=HYPERLINK(A1)\n"
    write_plan(
        solve(io.StringIO(table), generations=1, model="paper"), path := tmp_path / "plan.xlsx"
    )
    book = openpyxl.load_workbook(path)
    row = dict(zip(*book["Schedule"].values, strict=True))
    assert (row["id"], row["note"], row["arrival"]) == (
        "=1+1",
        "=HYPERLINK(A1)",
        datetime.timedelta(hours=8.5),
    )
    assert dict(book["Summary"].values)["cost"] == 1100
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_every_public_name_is_there_and_has_a_docstring():
    assert all(getattr(gpu_gafwa, name).__doc__ for name in gpu_gafwa.__all__)
