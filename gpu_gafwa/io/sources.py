"""The instances that a name, a file, a folder or a set stands for."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import identity
from gpu_gafwa.io.inputs import is_path, name_of
from gpu_gafwa.io.instances import diagnostics_for, instance_from, row_of
from gpu_gafwa.io.sets.files import is_set, open_set
from gpu_gafwa.io.sets.instance_set import InstanceSet
from gpu_gafwa.io.stored_reading import Stored, read_for
from gpu_gafwa.model.instance import Instance

_NO_INSTANCES = {".sol", ".toml", ".md", ".png", ".svg", ".pdf", ".geojson", ".npz", ".py", ".log"}


class Source(NamedTuple):
    """One instance that is yet to be read. It may be the `row` of a set, which is kept open."""

    origin: Any
    label: str
    set: InstanceSet | None = None
    row: int = 0

    @property
    def set_name(self) -> str | None:
        """The name of the set that this is a row of."""
        return None if self.set is None else self.label.rpartition("-")[0]

    @property
    def row_in_set(self) -> int | None:
        return None if self.set is None else self.row

    def read(self, options: Mapping[str, Any], stored: Stored | None = None) -> Instance:
        if stored and self.set is None:
            return read_for(stored, self.origin, options)
        if self.set is None:
            is_ready = isinstance(self.origin, Instance) and not options
            return self.origin if is_ready else instance_from(self.origin, options)
        if stored:
            as_then = replace(diagnostics_for(options), read_as=stored.read_as)
            if stored.is_its(instance := row_of(self.set, self.row, as_then)):
                return instance
        if not options:
            return self.set.instance(self.row)
        return row_of(self.set, self.row, diagnostics_for(options))

    def in_rows(self) -> list["Source"]:
        """A source for each row if this is a set. Any other stays as it is, and so does a bad set,
        whose fault is reported when it is read.
        """
        with suppress(InputError):
            if (rows := open_set(self.origin)) is not None:
                return [Source(self.origin, f"{self.label}-{k}", rows, k) for k in range(len(rows))]
        return [self]


def source_of(given: Any) -> Source:
    if isinstance(given, Instance):
        return Source(given, given.name)
    return Source(given, name_of(given, "set" if isinstance(given, Mapping) else "table").stem)


def is_folder(given: Any) -> bool:
    return is_path(given) and Path(given).is_dir()


def files_in(folder: Path, others: Collection[object] = ()) -> list[str]:
    """The folder's instance files. `others` has the identities of files that are something else."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read ({error.strerror}).") from None
    files = [path for path in paths if _may_be_an_instance(path)]
    if not files:
        raise InputError(f"The folder {folder} holds no instance files.")
    return [str(path) for path in files if identity(path) not in others]


def _may_be_an_instance(path: Path) -> bool:
    if path.name[0] in ".~":
        return False
    # An .npz file may also be a checkpoint, or the solutions of a set.
    return is_set(path) if path.suffix == ".npz" else path.suffix.lower() not in _NO_INSTANCES
