"""The `gafwa` command. Its modules import NumPy and numba only when they run, so help is quick."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence

import click

from gpu_gafwa import __version__
from gpu_gafwa.cli import batch, check, hardware, inspect, instances, report, serve, solve, vroom
from gpu_gafwa.cli.console import BAD_INPUT, INTERRUPTED, logging_to_stderr, say
from gpu_gafwa.deadline import Stopped
from gpu_gafwa.errors import BackendError, InputError
from gpu_gafwa.garbage import rare_collections
from gpu_gafwa.stopwatch import Stopwatch


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    commands=[
        solve.solve,
        solve.replay,
        vroom.vroom,
        serve.serve,
        inspect.inspect,
        check.check,
        check.plot,
        batch.batch,
        report.report,
        batch.paper,
        hardware.bench,
        hardware.compile_ahead,
        hardware.doctor,
        instances.generate,
        instances.instances,
    ],
)
@click.version_option(__version__, prog_name="gafwa")
def gafwa() -> None:
    """Multi-depot vehicle routing with soft time windows, on a GPU or a CPU.

    Start with: gafwa solve demo
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        with logging_to_stderr():
            return int(gafwa.main(arguments, "gafwa", standalone_mode=False, obj=Stopwatch()) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
    except click.ClickException as error:
        say(f"Error: {error.format_message()}")
    except (InputError, BackendError) as error:
        say(f"Error: {error}")
    except MemoryError:
        say("Error: Memory ran out; try a smaller `population`.")
    except (click.Abort, KeyboardInterrupt, Stopped):
        return INTERRUPTED
    return BAD_INPUT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with rare_collections():  # Loading numba alone makes enough objects for this to pay.
        status = run()
    if any(thread.name == "gafwa-compiler" for thread in threading.enumerate()):
        os._exit(status)  # LLVM cannot be stopped, and must not see the interpreter shut down.
    gc.freeze()
    sys.exit(status)
