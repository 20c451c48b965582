"""The files that a command was asked to write."""

import itertools
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import click

from gpu_gafwa.cli.console import say
from gpu_gafwa.cli.summary import show_summary
from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import check_no_overwrite, identity, read_bytes, replacing
from gpu_gafwa.io.instances import files_of
from gpu_gafwa.io.plans import plan_json
from gpu_gafwa.io.plans.formats import check_plan_path, save_plan
from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.model.plans.run import Run
from gpu_gafwa.plotting.formats import check_picture_path

STDOUT = Path("-")


@dataclass(frozen=True)
class Outputs:
    instance: Instance
    plans: Sequence[Path] = ()
    pictures: Sequence[Path] = ()

    @property
    def _files(self) -> list[Path]:
        return [path for path in self.plans if path != STDOUT]

    def summarise(self, plan: Plan, run: Run | None = None) -> None:
        """Where the plan itself goes to stdout, its summary goes to stderr."""
        with redirect_stdout(sys.stderr if STDOUT in self.plans else sys.stdout):
            show_summary(self.instance, plan, run)

    def check(self, inputs: Iterable[str | Path | None] = ()) -> None:
        """Refuse now what would fail after the search, or would overwrite an input."""
        sources = files_of(self.instance.source)
        check_no_overwrite([*self._files, *self.pictures], filter(None, [*sources, *inputs]))
        for path in self._files:
            check_plan_path(path, self.instance)
        for path in self.pictures:
            check_picture_path(path)

    def spare(self, earlier: str | None) -> None:
        """Copy an earlier plan if an output would replace it."""
        if earlier and identity(old := Path(earlier)) in map(identity, self.plans):
            copies = (old.with_name(f"{old.stem}.{n}{old.suffix}") for n in itertools.count(1))
            with replacing(copy := next(path for path in copies if not path.exists())) as file:
                file.write(read_bytes(old))
            say(f"{old} will be replaced, and is kept as {copy}.")

    def write(self, plan: Plan, run: Run | None, kind: str = "all") -> None:
        """Write all that can be written. If a plan cannot, it is kept somewhere else."""
        failures = []
        if STDOUT in self.plans:
            click.echo(plan_json.as_text(self.instance, plan, run).encode(), nl=False)
        for path in self._files:
            try:
                save_plan(path, self.instance, plan, run)
            except InputError as error:
                failures.append(error)
        if failures and run:
            self._rescue(plan, run)
        for path in self.pictures:
            from gpu_gafwa.plotting.plan import draw_plan

            draw_plan(path, self.instance, plan, run, kind)
        if failures:
            raise failures[0]

    def _rescue(self, plan: Plan, run: Run) -> None:
        try:
            path = Path(tempfile.mkdtemp(prefix="gafwa-"), "plan.json")
            save_plan(path, self.instance, plan, run)
            say(f"The plan is kept in {path}.")
        except (InputError, OSError):
            say("The plan could not be kept in the temporary folder either.")
