"""An instance as a table."""

import csv
import io

from gpu_gafwa.io.instance_json import place_fields
from gpu_gafwa.model.instance import Instance


def as_text(instance: Instance, delimiter: str = ",") -> str:
    """The table of an instance that has no matrices and no depot that needs goods."""
    rows = [
        {"id": place.id, "type": type(place).__name__.lower()} | place_fields(instance, place)
        for place in (*instance.sites, *instance.depots)
    ]
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, headings, delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows[len(instance.sites) :] + rows[: len(instance.sites)])
    return text.getvalue()
