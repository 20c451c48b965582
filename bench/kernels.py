"""What can be counted about the CUDA backend with no GPU. None of it is a speed."""

from report import markdown

import gpu_gafwa
from gpu_gafwa.backends.cuda.sources import KERNELS
from gpu_gafwa.backends.protocol import Step
from gpu_gafwa.deadline import Deadline
from gpu_gafwa.search.engine import start_engine
from gpu_gafwa.search.settings import Settings
from tests.cuda import nvrtc
from tests.cuda.swap import standing_in


def resources(_: range) -> str:
    rows = []
    for architecture in nvrtc.ARCHITECTURES:
        usage = {file: nvrtc.kernel_usage(file, architecture) for file in KERNELS}
        spills = sum(used.spills for used in [*usage.values(), nvrtc.operator_usage(architecture)])
        registers = (usage[file].registers for file in ("evaluate/evaluate.cu", "guided/rounds.cu"))
        rows.append([f"sm_{architecture}", *registers, spills])
    return markdown(["", "Registers, `evaluate`", "Registers, `run_rounds`", "Spilled bytes"], rows)


def traffic(_: range) -> str:
    size, instance = 1000, gpu_gafwa.read("A4")
    with standing_in() as machine:
        settings = Settings.of({"algorithm": "hybrid", "backend": "cuda", "population": size})
        engine = start_engine(instance, settings, Deadline(), stage=machine.stage)
        engine.population.advance(Step(0))
        machine.ledger.clear()
        engine.population.advance(Step(1))
    tensor = size * 4 * len(instance.sites)
    rows = [
        [stage, work["launches"], f"{work['bytes']:,}", f"{work['bytes'] / tensor:.2f}"]
        for stage, work in machine.ledger.items()
        if work["launches"]
    ]
    return markdown(["Stage", "Launches", "Bytes", "In population tensors"], rows)
