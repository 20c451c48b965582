"""Putting the stand-in in CuPy's place."""

import sys
from contextlib import contextmanager
from unittest import mock

from gpu_gafwa.backends.cuda import device
from tests.cuda import stand_in

_WITH_CUPY = (
    *("backend", "evaluate", "guided", "kernels", "operators", "paper", "rounds", "structs"),
    *("lockstep.gpu", "lockstep.guided", "lockstep.paper", "lockstep.populations"),
    "memetic.breeder",
)


def _forget_modules_that_import_cupy():
    for name in (f"gpu_gafwa.backends.cuda.{name}" for name in _WITH_CUPY):
        if sys.modules.pop(name, None):
            package, _, module = name.rpartition(".")
            delattr(sys.modules[package], module)


@contextmanager
def standing_in():
    """Yields the stand-in's machine. A test changes that, and patches nothing that is patched here:
    its own patch would be undone last, and so put the fake back.
    """
    real, machine = sys.modules.get("cupy"), stand_in._machine
    machine.__init__()
    sys.modules["cupy"] = stand_in
    _forget_modules_that_import_cupy()
    try:
        with mock.patch.multiple(
            device,
            driver_version=lambda: machine.driver,
            cupy_packages=lambda: machine.packages,
            capabilities=lambda: [machine.capability] * machine.gpus,
        ):
            yield machine
    finally:
        _forget_modules_that_import_cupy()
        del sys.modules["cupy"]
        if real:
            sys.modules["cupy"] = real
