"""A run as an object that steps."""

from gpu_gafwa import solve
from gpu_gafwa.search.run import Origin, SearchRun
from tests.cases import random_instance, roomy, trail

INSTANCE = roomy(random_instance(1, 20, 2))
OPTIONS = {"generations": 8, "chain": 20, "backend": "cpu"}


def test_steps_give_the_plan_of_solve_and_count_up_to_the_budget():
    run, steps = SearchRun(INSTANCE, OPTIONS), []
    while not run.done:
        steps.append(run.step())
    assert [step.generation for step in steps] == list(range(9))
    assert (run.step(), run.stopped_by) == (None, "generations")
    assert trail(run.result()) == trail(solve(INSTANCE, **OPTIONS))


def test_runs_that_take_turns_do_not_disturb_each_other():
    runs = [SearchRun(INSTANCE, OPTIONS | {"seed": seed}) for seed in (1, 2)]
    while not all(run.done for run in runs):
        for run in runs:
            run.step()
            run.result()
    alone = [solve(INSTANCE, seed=seed, **OPTIONS) for seed in (1, 2)]
    assert [trail(run.result()) for run in runs] == list(map(trail, alone))


def test_a_stopped_run_keeps_its_best_plan_and_another_goes_on_from_its_checkpoint():
    run = SearchRun(INSTANCE, OPTIONS)
    for _ in range(4):
        run.step()
    run.stop("enough")
    stopped = run.finish().run
    assert (stopped.generations, stopped.stopped_by) == (3, "enough")
    resumed = SearchRun(INSTANCE, OPTIONS, origin=Origin(checkpoint=run.checkpoint()))
    assert trail(resumed.finish()) == trail(solve(INSTANCE, **OPTIONS))
