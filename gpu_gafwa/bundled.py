"""Where the `kernels` and `instances` folders are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """A wheel holds these folders inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
