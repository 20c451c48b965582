"""Putting the stand-in in CuPy's place."""

import sys
from contextlib import contextmanager
from unittest import mock

from gpu_gafwa.backends.cuda import device
from tests.cuda import stand_in


def _forget_modules_that_import_cupy():
    for name in ("backend", "evaluate", "guided", "kernels", "paper", "rounds", "structs"):
        sys.modules.pop(f"gpu_gafwa.backends.cuda.{name}", None)
    sys.modules.pop("gpu_gafwa.backends.cuda.operators", None)
    for name in ("gpu", "guided", "paper", "populations"):
        sys.modules.pop(f"gpu_gafwa.backends.cuda.lockstep.{name}", None)


@contextmanager
def standing_in():
    """Yields the stand-in's machine."""
    real = sys.modules.get("cupy")
    stand_in._machine.__init__()
    sys.modules["cupy"] = stand_in
    _forget_modules_that_import_cupy()
    try:
        with mock.patch.multiple(
            device,
            driver_version=lambda: 13000,
            cupy_packages=lambda: ["cupy-cuda13x"],
            capabilities=lambda: [stand_in._machine.capability] * stand_in._machine.gpus,
        ):
            yield stand_in._machine
    finally:
        _forget_modules_that_import_cupy()
        del sys.modules["cupy"]
        if real:
            sys.modules["cupy"] = real
