"""A small day in three tables, to which a test adds the columns that it is about."""

import logging
from pathlib import Path

import pytest

from gpu_gafwa import read

ORDERS = "id|x|y|weight (kg)", "a|1|1|400", "b|2|5|300", "c|6|2|500", "d|3|3|200"
VANS = "id|capacity (kg)", "A|1500", "B|2500", "C|1500"


@pytest.fixture
def day(tmp_path, caplog, monkeypatch):
    """Reads files from their rows, under the paper's rules. `sites` and `vans` each add a column,
    from its heading on.
    """
    caplog.set_level(logging.INFO)
    monkeypatch.chdir(tmp_path)

    def write_and_read(sites="", vans="", options=None, **files):
        usual = {"orders": ORDERS, "depots": ("id|x|y", "Yard|0|0"), "vehicles": VANS}
        files = {name: rows for name, rows in (usual | files).items() if rows}
        for name, column in (("orders", sites), ("vehicles", vans)):
            if column:
                files[name] = map("|".join, zip(files[name], column.split(" / "), strict=True))
        for name, rows in files.items():
            Path(f"{name}.csv").write_text("\n".join(rows).replace("|", "\t") + "\n", "utf-8")
        first, *rest = (f"{name}.csv" for name in files)
        caplog.clear()
        return read(first, tables=rest or None, **{"model": "paper"} | (options or {}))

    return write_and_read
