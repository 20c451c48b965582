"""The look that all pictures share, and their way to a file."""

import colorsys
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from gpu_gafwa.io.files import replacing

log = logging.getLogger(__name__)

INK, FAINT, EARLY, LATE = "#222222", "#c9ced6", "#0072b2", "#d55e00"
_PALETTE = "0072b2 d55e00 009e73 cc79a7 e69f00 56b4e9 7b4fa3 8c6d31 6b8e23 c0392b 34495e 17becf"
_CHINESE_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name with dollar signs is not a formula.
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eceef1",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,
    "svg.hashsalt": "gafwa",
}


def colour(index: int) -> Any:
    """Colours that colour-blind readers can tell apart, and then hues by the golden angle."""
    palette = _PALETTE.split()
    if index < len(palette):
        return f"#{palette[index]}"
    return colorsys.hls_to_rgb(index * 0.381966 % 1, 0.32 + 0.1 * (index % 3), 0.65)


class Picture(Figure):
    """A figure that a notebook shows even though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png")
        return data.getvalue()


def styled() -> AbstractContextManager[None]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _CHINESE_FONTS if name in installed)]
    style: Any = _STYLE | {"font.family": fonts}
    return matplotlib.rc_context(style)


@contextmanager
def canvas(path: Path | None, width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, which is written to any path when the block ends."""
    with styled(), warnings.catch_warnings(record=True) as caught:
        figure = Picture(figsize=(width, height), layout="constrained")
        yield figure
        if path:
            with replacing(path) as file:
                figure.savefig(file, format=path.suffix[1:].lower(), dpi=170)
    if any("missing from font" in str(warning.message) for warning in caught):
        log.warning(
            "Some names in %s need a font that is not installed, such as Noto Sans CJK.", path
        )


@contextmanager
def dispensable(path: Path) -> Iterator[None]:
    """A figure that comes with tables must not take the rest of the results down with it."""
    try:
        yield
    except Exception as error:  # Matplotlib has errors of many kinds.
        log.warning("%s was not drawn: %s", path, error)


def short(name: str, most: int = 18) -> str:
    name = "".join(sign if sign.isprintable() else " " for sign in name)
    return name if len(name) <= most else name[: most - 1] + "\u2026"
