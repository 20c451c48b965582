"""What this machine has."""

import platform
from contextlib import suppress
from functools import cache
from pathlib import Path


def cores() -> int:
    """The cores that this process may use."""
    import psutil

    process = psutil.Process()
    # macOS cannot tie a process to some of its cores.
    usable = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    with suppress(OSError, ValueError):  # Only a Linux container has a quota.
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return max(1, min(usable or 1, round(quota / period)))
    return usable or 1


@cache
def memory() -> int:
    """Bytes of memory in the machine, or in its container's share."""
    import psutil

    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total


def lower_priority() -> None:
    """Let other processes go before this one."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process()
        # Windows has classes of priority, and the other systems have a niceness to add to.
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or process.nice() + 5)


@cache
def processor() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
