"""Finding a usable GPU, or saying what is missing and how to mend it."""

import ctypes
import re
import sys
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

from gpu_gafwa.errors import BackendError

_NO_DEVICE, _OLD_DRIVER = 100, 35
_MAJOR, _MINOR = 75, 76
"""The driver's numbers for the parts of a compute capability."""

_OLDEST, _OLDEST_FOR_CUDA_13 = (7, 0), (7, 5)
_OLDEST_CUPY = 14


@dataclass(frozen=True)
class Device:
    index: int
    name: str
    capability: str
    processors: int
    memory: int
    shared_bytes: int
    """The most shared memory that one block can have."""

    @property
    def lanes(self) -> int:
        """Twice the warps that fit, so that a warp whose spark ends early has another to take."""
        return 32 * self.processors


def driver_version() -> int:
    """The newest CUDA that the driver supports, as 12040 for 12.4, or 0 with no driver.

    Asking the driver is far quicker than importing CuPy to learn that there is none.
    """
    return _asked("cuDriverGetVersion")


def capabilities() -> list[tuple[int, int]]:
    """Each GPU's compute capability, which is known before CuPy is installed."""
    if (driver := _driver()) is None or driver.cuInit(0):
        return []
    gpus = (_asked("cuDeviceGet", index) for index in range(_asked("cuDeviceGetCount")))
    part = partial(_asked, "cuDeviceGetAttribute")
    return [(part(_MAJOR, gpu), part(_MINOR, gpu)) for gpu in gpus]


def _driver() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


def _asked(function: str, *arguments: int) -> int:
    """The driver's answer, or 0 if it gives none."""
    answer, driver = ctypes.c_int(0), _driver()
    if driver is not None:
        getattr(driver, function)(ctypes.byref(answer), *arguments)
    return answer.value


def cupy_packages() -> list[str]:
    from importlib.metadata import distributions

    names = {(package.name or "").lower().replace("_", "-") for package in distributions()}
    return sorted(name for name in names if re.fullmatch(r"cupy(-cuda\w+|-rocm.*)?", name))


def cupy_version(package: str) -> str:
    """The version of a package, or nothing if it is not installed."""
    from importlib.metadata import distributions

    return next((found.version for found in distributions(name=package)), "")


def install_hint(driver: int) -> str:
    old = 0 < driver < 13000 or any(_OLDEST <= gpu < _OLDEST_FOR_CUDA_13 for gpu in capabilities())
    return f'pip install "cupy-cuda{12 if old else 13}x[ctk]"'


def check_installation() -> None:
    """Raise a BackendError for whatever can be found wrong without waiting for CuPy to start."""
    driver, installed = driver_version(), "cupy" in sys.modules or find_spec("cupy") is not None
    if not driver:
        also = "" if installed else f", and then CuPy: {install_hint(driver)}"
        raise BackendError(
            f"There is no NVIDIA driver; a GPU needs one, version 525 or later{also}."
        )
    if driver < 12000:
        raise BackendError(f"The driver stops at CUDA {shown(driver)}; update it to 525 or later.")
    if not installed:
        raise BackendError(f"CuPy is not installed; run {install_hint(driver)}.")
    _check_packages(driver)


def device_count() -> int:
    """The number of GPUs, which is at least 1. If there is none, a BackendError says why."""
    check_installation()
    driver = driver_version()
    try:
        import cupy

        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # A broken CuPy fails with whatever its loader raises.
        status = getattr(error, "status", None)
        if status != _NO_DEVICE:
            mend = "update the driver" if status == _OLD_DRIVER else f"run {install_hint(driver)}"
            raise BackendError(f"CuPy does not start ({gist(error)}); {mend}.") from None
        count = 0
    if not count:
        raise BackendError("The driver shows no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES.")
    return int(count)


def _reinstall() -> str:
    return (
        f"run pip uninstall {' '.join(cupy_packages())}, and then {install_hint(driver_version())}"
    )


def _check_packages(driver: int) -> None:
    packages = cupy_packages()
    if len(packages) > 1:
        raise BackendError(f"Two CuPy packages overwrite each other; {_reinstall()}.")
    built_for = re.fullmatch(r"cupy-cuda(\d\d)\w+", "".join(packages))
    if built_for and not 12 <= int(built_for[1]) <= driver // 1000:
        raise BackendError(
            f"{packages[0]} does not suit a driver for CUDA {shown(driver)}; {_reinstall()}."
        )
    for package in packages:
        major = re.match(r"\d+", version := cupy_version(package))
        if major and int(major[0]) < _OLDEST_CUPY:
            raise BackendError(
                f"{package} {version} is too old, as CuPy {_OLDEST_CUPY} is the least; "
                f"{_reinstall()}."
            )


def open_device(index: int) -> Device:
    count = device_count()
    if index >= count:
        raise BackendError(f"There is no `gpu` {index}; the GPUs are numbered 0 to {count - 1}.")
    import cupy

    facts = cupy.cuda.runtime.getDeviceProperties(index)
    name, capability = facts["name"].decode(), f"{facts['major']}.{facts['minor']}"
    if (facts["major"], facts["minor"]) < _OLDEST:
        raise BackendError(f"{name} has compute capability {capability}, and 7.0 is the least.")
    if (facts["major"], facts["minor"]) < _OLDEST_FOR_CUDA_13 and "cupy-cuda13x" in cupy_packages():
        raise BackendError(
            f"CUDA 13 cannot compile for {name} (capability {capability}); {_reinstall()}."
        )
    figures = facts["multiProcessorCount"], facts["totalGlobalMem"], facts["sharedMemPerBlockOptin"]
    return Device(index, name, capability, *figures)


def compile_error(error: Exception) -> BackendError:
    if re.search(r"cannot open source file|headers|libnvrtc|nvrtc.*dll", str(error), re.IGNORECASE):
        mend = f"run {install_hint(driver_version())}"
        return BackendError(f"CUDA's headers or compiler are missing ({gist(error)}); {mend}.")
    return BackendError(f"A kernel does not compile ({gist(error)}); see gafwa doctor.")


def shown(version: int) -> str:
    return f"{version // 1000}.{version % 1000 // 10}"


def gist(error: Exception) -> str:
    """The line of a long error that says the most."""
    lines = [line.strip() for line in str(error).splitlines() if re.search(r"\w", line)]
    return next((line for line in lines if "error" in line.lower()), "".join(lines[:1]))[:200]
