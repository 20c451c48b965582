"""The devices that a benchmark compares."""

from dataclasses import dataclass
from typing import Any

from gpu_gafwa import machine
from gpu_gafwa.backends.cuda.device import device_count, open_device
from gpu_gafwa.errors import BackendError


@dataclass(frozen=True)
class Device:
    label: str
    hardware: str
    placement: dict[str, Any]

    @property
    def is_gpu(self) -> bool:
        return "gpu" in self.placement


def find_devices(threads: int | None) -> tuple[list[Device], str | None]:
    """One thread, all threads and each GPU, and why there is no GPU if there is none."""
    found = [
        Device(f"CPU x{number}", machine.processor(), {"backend": "cpu", "threads": number})
        for number in sorted({1, threads or machine.cores()})
    ]
    try:
        gpus = [open_device(index).name for index in range(device_count())]
    except BackendError as error:
        return found, str(error)
    found += [
        Device(f"GPU {k}", name, {"backend": "cuda", "gpu": k}) for k, name in enumerate(gpus)
    ]
    return found, None


def all_threads(devices: list[Device]) -> Device:
    return [device for device in devices if not device.is_gpu][-1]
