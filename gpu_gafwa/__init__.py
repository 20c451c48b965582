"""Multi-depot vehicle routing with soft time windows, on a GPU or a CPU.

The names in `__init__.pyi` are the public interface. The modules behind them are not.

An instance comes from `io` as the classes of `model`. A run of `search` packs it into integers for
one of the `backends`, and the scorer in `model` judges the routes that come back. `api` joins those
steps into `solve`, `experiments` makes many runs, `plotting` draws, and `cli` is the command.
docs/develop/architecture.md has the map.
"""

import lazy_loader

__version__ = "0.3.0"

# NumPy and numba take most of a second to import, which `gafwa --help` should not pay.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
