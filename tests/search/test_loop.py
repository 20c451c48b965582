"""The loop, on populations whose scores are written out here."""

import numpy as np
import pytest

from gpu_gafwa import InputError
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.loop import Course, Loop, SearchState
from gpu_gafwa.search.settings import Stopping


class Scripted:
    """Each run has these best scores in turn, and makes 10 evaluations in a generation."""

    def __init__(self, runs):
        self.scores, self.kept = [90, 80, 85, 70, 75, 75, 75, 75], list(range(runs))

    def keep(self, runs):
        self.kept = runs.tolist()

    def advance(self, orders, records):
        steps = orders.by_run()
        assert len(steps) == len(records) == len(self.kept)
        return np.take(self.scores, steps["generation"]), np.full(len(steps), 10)


def schedule(state):
    """Three rounds in a generation, and a new stage in every second one."""
    generation = state.generation + 1
    return Step(generation, rounds=3 * bool(generation), stage=generation // 2)


def courses():
    return [
        Course(schedule, Stopping(generations=1)),  # It stands for the others until it ends.
        Course(schedule, Stopping(evaluations=25)),
        Course(schedule, Stopping(rounds=12)),
        Course(schedule, Stopping(stagnation=2)),
        Course(schedule, Stopping(generations=3), is_on_target=lambda state: state.score <= 70),
        Course(schedule, Stopping(generations=2, stagnation=1)),
    ]


def story(course):
    state = course.state
    gains = [(point.generation, point.cost, point.evaluations) for point in state.history]
    return course.stopped_by, state.generation, state.rounds, state.cooling, gains


def test_each_rule_ends_its_own_run_and_the_first_one_names_it():
    group = courses()
    loop, ended = Loop(group, Scripted(len(group)), Deadline()), []
    while not loop.done:
        ended.append(loop.step())
    assert ended == [[], [0], [1, 5], [4], [2], [3]]
    reasons = "generations evaluations rounds stagnation target generations"
    assert [course.stopped_by for course in group] == reasons.split()
    # The last gain is in generation 3, so two idle ones end at 5.
    gains = [(0, 90, 10), (1, 80, 20), (3, 70, 40)]
    assert story(group[3]) == ("stagnation", 5, 15, [(2, 1), (4, 2)], gains)


def test_a_run_in_a_group_goes_as_it_does_alone():
    group, apart = courses(), courses()
    Loop(group, Scripted(len(group)), Deadline()).finish()
    for course in apart:
        Loop([course], Scripted(1), Deadline()).finish()
    assert list(map(story, group)) == list(map(story, apart))


def test_a_new_loop_goes_on_from_the_state():
    whole, first = Course(schedule, Stopping(stagnation=2)), Course(schedule, Stopping(rounds=12))
    for course in (whole, first):
        Loop([course], Scripted(1), Deadline()).finish()
    assert Loop([first], Scripted(1), Deadline()).done
    rest = Course(schedule, Stopping(stagnation=2), state=first.state)
    Loop([rest], Scripted(1), Deadline()).finish()
    assert story(rest) == story(whole)


def test_evaluations_that_were_never_counted_are_no_budget():
    course = Course(schedule, Stopping(evaluations=5), state=SearchState(evaluations=None))
    with pytest.raises(InputError, match="no count of `evaluations`"):
        Loop([course], Scripted(1), Deadline())
