"""A user's own operators, from Python, the command line and batch files."""

import json
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest

from gpu_gafwa import InputError, Search, operators, solve, solve_many
from tests.cases import random_instance, trail

INSTANCE = random_instance(4, 30, 3)
HYBRID = {"algorithm": "hybrid", "population": 21, "generations": 8, "mutation": 0.4}
WRAPPED = {
    "crossover_operator": lambda mothers, fathers, seed: operators.pmx(mothers, fathers, seed),
    "mutation_operator": lambda chromosomes, seed: operators.swap(chromosomes, seed),
    "explosion_operator": lambda fireworks, radii, seed: operators.paper(
        fireworks, radii, seed, depots=3
    ),
}


@pytest.mark.parametrize("option", WRAPPED)
def test_a_function_that_calls_our_operator_gives_the_same_plan(option):
    own = solve(INSTANCE, **HYBRID, **{option: WRAPPED[option]})
    assert trail(own) == trail(solve(INSTANCE, **HYBRID))
    assert own.run.settings[option].endswith(":<lambda>")


def test_our_operator_itself_is_recorded_by_its_name():
    result = solve(
        INSTANCE, **HYBRID, selection=operators.tournament, crossover_operator=operators.ox
    )
    assert trail(result) == trail(
        solve(INSTANCE, **HYBRID, selection="tournament", crossover_operator="ox")
    )
    assert result.run.settings["crossover_operator"] == "ox"


def test_a_selection_sees_the_costs_and_decides_the_parents():
    def the_dearest(costs, count, seed):
        return [costs.argmax()] * count

    options = {"algorithm": "ga", "population": 10, "crossover": 0, "mutation": 0}
    search = Search(INSTANCE, **options, selection=the_dearest, generations=1)
    dearest = search.costs.max()
    search.step(), search.step()
    assert (search.costs == dearest).sum() == 9


def test_a_function_may_overwrite_what_it_is_given():
    def spoiling(mothers, fathers, seed):
        children = operators.pmx(mothers, fathers, seed)
        mothers[:] = fathers[:] = -1
        return children

    assert trail(solve(INSTANCE, **HYBRID, crossover_operator=spoiling)) == trail(
        solve(INSTANCE, **HYBRID)
    )


def test_functions_work_on_a_gpu_with_no_copy_to_the_host(stand_in):
    own = WRAPPED | {"selection": lambda costs, count, seed: operators.roulette(costs, count, seed)}
    search = Search(INSTANCE, **HYBRID, **own, backend="cuda")
    with stand_in.stage("steps"):
        while not search.done:
            search.step()
    # A population is 2,520 bytes. Only checks' verdicts and new best chromosomes come back.
    assert stand_in.ledger["steps"]["to_host"] < 9 * 300
    assert trail(search.result()) == trail(solve(INSTANCE, **HYBRID, **own, backend="cpu"))


def failing_in(generation, error):
    calls = iter(range(1, 99))

    def mutation(chromosomes, seed):
        if next(calls) == generation:
            raise error
        return operators.swap(chromosomes, seed)

    return mutation


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
@pytest.mark.parametrize("kind", [RuntimeError, StopIteration, InputError])
def test_an_error_keeps_its_traceback_and_the_best_plan(gpu, backend, kind):
    """Our own code takes each of these kinds for something else."""
    with pytest.raises(kind, match="mine") as caught:
        solve(INSTANCE, **HYBRID, mutation_operator=failing_in(4, kind("mine")), backend=backend)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "mutation"
    assert caught.value.result.run.stopped_by == "operator"
    assert trail(caught.value.result) == trail(solve(INSTANCE, **HYBRID | {"generations": 3}))


def test_a_search_goes_on_once_its_operator_is_mended():
    search = Search(INSTANCE, **HYBRID, mutation_operator=failing_in(2, KeyError()))
    with pytest.raises(KeyError):
        while not search.done:
            search.step()
    search.change(mutation_operator="swap")
    while not search.done:
        search.step()
    assert trail(search.result()) == trail(solve(INSTANCE, **HYBRID))


def repeating(mothers, fathers, seed):
    mothers[5, 0, 0] = mothers[5, 0, 1]
    return mothers


@pytest.mark.parametrize(
    ("option", "function", "words"),
    [
        ("crossover_operator", repeating, "repeating.*chromosome 5 is no permutation"),
        ("crossover_operator", lambda m, f, s: np.concatenate([m, f]), r"must be \(19, 2, 30\)"),
        ("mutation_operator", lambda c, s: None, "shape must be"),
        ("mutation_operator", lambda c, s: c + np.array([[0], [3]]), "Chromosome 0 has depot"),
        ("explosion_operator", lambda f, r, s: f / 1, "must hold integers"),
        ("selection", lambda c, n, s: [21] * n, "from 0 to 20, and one is 21"),
    ],
)
def test_what_is_malformed_is_refused_by_name(option, function, words):
    with pytest.raises(InputError, match=f"`{option}`.*{words}"):
        solve(INSTANCE, **HYBRID, **{option: function})


def test_many_runs_sweep_over_functions_and_survive_one_that_fails():
    functions = [WRAPPED["mutation_operator"], lambda c, s: 1 / 0, "swap"]
    results = solve_many(INSTANCE, **HYBRID, mutation_operator=functions)
    assert results.costs[0] == results.costs[2]
    assert list(results.errors) == [1] and "1 / 0" in results.errors[1]


MODULE = """
from pathlib import Path
from gpu_gafwa import operators
Path("imported").touch()

def cross(mothers, fathers, seed):
    return operators.ox(mothers, fathers, seed)

def broken(chromosomes, seed):
    return chromosomes.no_such_thing
"""
FLAGS = "demo --algorithm hybrid --population 20 --generations 5"


@pytest.fixture
def module(gafwa, monkeypatch):
    """Gives a function that forgets the module's import."""

    def forget():
        sys.modules.pop("my_ops", None)
        Path("imported").unlink(missing_ok=True)

    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("my_ops.py").write_text(MODULE)
    yield forget
    forget()


def test_a_stored_run_never_imports_its_function(gafwa, module):
    gafwa(f"solve {FLAGS} --crossover-operator my_ops:cross -o p.json --checkpoint c.npz")
    assert (
        json.loads(Path("p.json").read_text())["settings"]["crossover_operator"] == "my_ops:cross"
    )
    module()
    commands = "replay p.json", "solve demo --checkpoint c.npz --generations 9"
    for command in commands:
        ran = gafwa(command)
        assert (ran.status, "never imports" in ran.err, Path("imported").exists()) == (
            2,
            True,
            False,
        )
    replayed, resumed = (gafwa(f"{c} --crossover-operator my_ops:cross") for c in commands)
    assert "identical plan" in replayed.err and "9 generations" in resumed.out


def test_the_command_writes_the_plan_and_shows_the_traceback(gafwa, module):
    ran = gafwa(f"solve {FLAGS} --mutation-operator my_ops:broken -o p.json")
    assert (ran.status, "chromosomes.no_such_thing" in ran.err) == (2, True)
    assert json.loads(Path("p.json").read_text())["stopped_by"] == "operator"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nowhere:f", "cannot be imported"),
        ("my_ops:f", "has no function f"),
        ("my_ops", "module:function"),
    ],
)
def test_a_wrong_name_is_explained(gafwa, module, name, words):
    assert words in gafwa(f"solve {FLAGS} --crossover-operator {name}").err


@pytest.mark.slow
def test_a_batch_finds_the_module_beside_its_file_and_runs_again_after_an_edit(gafwa, module):
    Path("study").mkdir()
    code = Path("my_ops.py").rename("study/my_ops.py")
    Path("study/b.toml").write_text('crossover_operator = ["ox", "my_ops:cross"]')
    command = f"batch {FLAGS} --config study/b.toml --out o --jobs 1"
    assert "2 runs done" in gafwa(command).err
    assert (
        len({line.split(",")[3] for line in Path("o/runs.csv").read_text().splitlines()[1:]}) == 1
    )
    code.write_text(MODULE + "# Edited.\n")
    assert "1 runs done, 1 kept" in gafwa(command).err
