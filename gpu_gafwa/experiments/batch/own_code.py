"""The files that a user's function comes from, so that a batch notices when one is edited."""

import ast
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec, resolve_name
from pathlib import Path


def digests_of(module: str) -> list[str]:
    """Those of the module's file, and then of the user's files that it imports, however indirectly.

    Installed libraries are left out, but for the package that the module is in.
    """
    own = getattr(sys.modules[module], "__file__", None)
    if own is None:
        return [""]
    files, waiting = {module: Path(own)}, [module]
    while waiting:
        importer = waiting.pop()
        for name in _imports(importer, files[importer]):
            if name not in files and (file := _file_of(name, module.partition(".")[0])):
                files[name] = file
                waiting.append(name)
    return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files.values()]


def _imports(module: str, file: Path) -> Iterator[str]:
    """Whatever an import may load, even one inside a function, with each parent package."""
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    names = [module]
    with suppress(SyntaxError, ValueError, ImportError):  # A compiled module has no source.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{source}.{alias.name}" for alias in node.names]
    for parts in (name.split(".") for name in names):
        yield from (".".join(parts[:length]) for length in range(1, len(parts) + 1))


def _file_of(name: str, own_package: str) -> Path | None:
    """Only a top-level name is looked up, as looking up a deeper one would run its package."""
    top, *rest = name.split(".")
    spec = None if top in ("gpu_gafwa", "__main__") else find_spec(top)
    if spec is None:
        return None
    candidates = [Path(spec.origin)] if spec.origin and not rest else []
    for folder in spec.submodule_search_locations or () if rest else ():
        candidates += [Path(folder, *rest).with_suffix(".py"), Path(folder, *rest, "__init__.py")]
    file = next((each for each in candidates if each.is_file()), None)
    libraries = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
    is_installed = file is not None and any(map(file.is_relative_to, libraries))
    return None if is_installed and top != own_package else file
