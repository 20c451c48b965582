"""Finding what a test leaves changed, such as a faked driver."""

import logging
import os
import sys
from pathlib import Path
from types import ModuleType


def state():
    """What each name of the package is bound to, and the settings of the process."""
    log = logging.getLogger("gpu_gafwa")
    bound = {
        (name, attribute): id(value)
        for name, module in list(sys.modules.items())
        if name.startswith("gpu_gafwa")
        for attribute, value in vars(module).items()
        if not isinstance(value, ModuleType)
    }
    return bound | {
        "environment": {k: v for k, v in os.environ.items() if k.startswith("GAFWA")},
        "folder": Path.cwd(),
        "path": list(sys.path),
        "log": (log.level, log.propagate, list(log.handlers)),
        "stand-in": getattr(sys.modules.get("cupy"), "__version__", "") == "stand-in",
    }


def changes(before):
    after = state()
    return [key for key in before.keys() & after.keys() if before[key] != after[key]]
