import signal

import numpy as np
import pytest

from gpu_gafwa import InputError, solve
from tests.cases import random_instance, trail

INSTANCE = random_instance(1, 18, 2)


def broken_off(path, **options):
    def interrupt(now):
        if now.generation == 3:
            signal.raise_signal(signal.SIGINT)

    return solve(INSTANCE, checkpoint=path, progress=interrupt, **options)


@pytest.mark.parametrize("backends", [("cpu", "cuda"), ("cuda", "cpu")])
@pytest.mark.parametrize("options", [{"algorithm": "hybrid"}, {"chain": 15}])
def test_a_resumed_run_equals_an_unbroken_one(gpu, tmp_path, backends, options):
    options = options | {"population": 4, "generations": 9}
    path = tmp_path / "run.npz"
    assert broken_off(path, backend=backends[0], **options).run.generations == 3
    seen = []
    resumed = solve(INSTANCE, checkpoint=path, backend=backends[1], progress=seen.append, **options)
    assert [now.generation for now in seen] == list(range(4, 10))
    assert trail(resumed) == trail(solve(INSTANCE, backend="cpu", **options))


def test_checkpoints_are_made_on_the_way_and_survive_a_crash(tmp_path):
    def crash(now):
        if now.generation == 5:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(
            INSTANCE, checkpoint=tmp_path / "c", checkpoint_every=0, generations=9, progress=crash
        )
    assert trail(solve(INSTANCE, checkpoint=tmp_path / "c")) == trail(
        solve(INSTANCE, generations=9)
    )


def test_a_checkpoint_of_another_instance_or_search_is_refused_and_kept(tmp_path):
    path = tmp_path / "run.npz"
    broken_off(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="belongs to another instance"):
        solve(INSTANCE, checkpoint=path, windows="wait")
    with pytest.raises(InputError, match="made with `seed` 1, not 2"):
        solve(INSTANCE, checkpoint=path, seed=2)
    assert path.read_bytes() == before


@pytest.mark.parametrize("damage", ["cut", "flipped", "text", "edited", "pickle"])
def test_a_damaged_checkpoint_is_refused(tmp_path, damage):
    path = tmp_path / "run.npz"
    broken_off(path)
    data, arrays = path.read_bytes(), dict(np.load(path))
    flipped = data[:200] + bytes([data[200] ^ 1]) + data[201:]
    if damage in ("edited", "pickle"):
        np.savez(path, **arrays | {"genes": arrays["genes"] + 900 if damage == "edited" else [{}]})
    else:
        path.write_bytes({"cut": data[:-99], "flipped": flipped, "text": b"notes"}[damage])
    with pytest.raises(InputError, match="no checkpoint, or a damaged one"):
        solve(INSTANCE, checkpoint=path)
