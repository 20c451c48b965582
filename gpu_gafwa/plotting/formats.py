"""Which picture files can be written. Asking does not import matplotlib."""

from pathlib import Path

from gpu_gafwa.errors import InputError
from gpu_gafwa.io.files import check_writable


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: A picture's extension must be .png, .svg or .pdf.")
    check_writable(path)
