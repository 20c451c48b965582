"""How functions are compiled and cached.

Compiled code is serial, releases the GIL and allocates nothing. Our own threads run it, because
numba's parallel layers do not survive a fork or a second Python thread.
"""

import hashlib
import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import caching, codegen, compiler, event
from numba.extending import intrinsic

from gpu_gafwa.deadline import Deadline, Stopped
from gpu_gafwa.errors import BackendError
from gpu_gafwa.garbage import rare_collections

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise BackendError(
        "NUMBA_DISABLE_JIT is set, and the CPU backend runs only as compiled code; unset it."
    )


class _Part(codegen.JITCodeLibrary):
    """Code that is only ever linked into an entry function, and so is optimised and assembled only
    there.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _Part(context.codegen(), function.__qualname__)
        # There is no machine code to call, and numba needs only a builtin to know the part by.
        self.state.targetctx = context.subtarget(get_executable=lambda *_: object().__sizeof__)
        return super().compile_extra(function)


class _EntryCompiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        # numba holds its global lock here, so no other code is compiled under these settings.
        with _without_branches(), rare_collections(), warnings.catch_warnings():
            # numba warns that a wide record could pass for a narrow one, but never lets it.
            warnings.filterwarnings("ignore", r"(?s).*Record\(.* considered a subtype")
            return super().compile_extra(function)


@contextmanager
def _without_branches() -> Iterator[None]:
    """LLVM would turn conditional moves in loops into branches, and ours are hard to predict.

    It has no such setting for one function, so the option is set back to its default afterwards.
    """
    if not llvm.get_process_triple().startswith("x86"):
        yield
        return
    llvm.set_option("", "-x86-cmov-converter=0")
    try:
        yield
    finally:
        llvm.set_option("", "-x86-cmov-converter=1")


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# A function would otherwise inherit `forceinline` from its first caller.
_PART = {
    "forceinline": False,
    "no_cpython_wrapper": True,
    "pipeline_class": _PartCompiler,
    **_OPTIONS,
}
INLINE = _PART | {"forceinline": True}

int64 = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
"""An unsigned index spares numba's test for a negative one."""


@intrinsic
def select(_: Any, test: Any, this: Any, other: Any) -> Any:
    """`this if test else other` for integers, with both worked out and no branch."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        choice = builder.select(*values)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return numba.int64(numba.boolean, numba.int64, numba.int64), build


def inline(function: Function) -> Function:
    """For a function that only compiled code calls, and that is small or runs for every spark."""
    return _internal(function, INLINE)


def compiled(function: Function) -> Function:
    """For a larger function that only compiled code calls. Inlining all would double the compile
    time.
    """
    return _internal(function, _PART)


def _internal(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(**options)(function)
    template = dispatcher.get_call_template
    # numba would compile the function anew for each constant and each width of integer.
    dispatcher.get_call_template = lambda types, named: template(tuple(map(_widened, types)), named)
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached with everything that it calls."""
    dispatcher = numba.njit(nogil=True, pipeline_class=_EntryCompiler, **_OPTIONS)(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        log.debug("No cache folder is writable, so %s is compiled anew.", function.__name__)
    return cast(Function, dispatcher)


class _Cache(caching.FunctionCache):
    """Stale when any compiled source changes. numba itself looks only at the caller's file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _digest_of_sources()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The base class first imports all of numba's typing rules, which loading never uses.
            return self._load_overload(signature, context)
        except Exception:  # A damaged cache file can fail in any way; compiling mends it.
            self._guarded(self.flush)
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        self._guarded(self._save_alone, signature, result)

    def _save_alone(self, signature: Any, result: Any) -> None:
        """Two processes that saved at once could give different builds the same file."""
        from filelock import FileLock

        with FileLock(Path(self._cache_path, "gafwa.lock")):
            super().save_overload(signature, result)

    @staticmethod
    def _guarded(write: Callable[..., None], *arguments: Any) -> None:
        try:
            write(*arguments)
        except OSError as error:
            log.debug("Compiled code could not be cached: %s", error)


@cache
def _digest_of_sources() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.rglob("*.py")), *sorted(folder.parent.glob("packing/*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def prepare(deadline: Deadline, function: Any, *arguments: Any) -> Callable[..., Any]:
    """Compile or load an entry function for these arguments, while Ctrl-C still works.

    The result takes just these types, and does not check them. numba's own check of a bundle's type
    is slow, and holds the GIL.
    """
    if (key := (function, _form(arguments))) not in _prepared:
        signature = tuple(map(numba.typeof, arguments))
        if signature not in function.overloads:
            _compile(deadline, function, signature)
        _prepared[key] = function.overloads[signature].entry_point
    return _prepared[key]


_prepared: dict[object, Callable[..., Any]] = {}


def _form(value: Any) -> object:
    """A cheap key that has all that numba's type of the value depends on."""
    if isinstance(value, tuple):
        return type(value), *map(_form, value)
    if hasattr(value, "flags"):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return type(value)


def _compile(deadline: Deadline, function: Any, signature: tuple[Any, ...]) -> None:
    failures: list[BaseException] = []

    def build() -> None:
        try:
            function.compile(signature)
        except BaseException as error:
            failures.append(error)

    start, notice = time.perf_counter(), _Notice()
    builder = threading.Thread(target=build, name="gafwa-compiler", daemon=True)
    with event.install_listener("numba:compile", notice):
        builder.start()
        while builder.is_alive() and not deadline.interrupt.requested:
            builder.join(0.05)
    if notice.compiling:
        deadline.stopwatch.compilation += time.perf_counter() - start
    if deadline.interrupt.requested:
        raise Stopped("interrupt")
    if failures:
        raise failures[0]


class _Notice(event.Listener):
    """Hears whether numba really compiles, or only loads from the cache."""

    compiling = False

    def on_start(self, _: Any) -> None:
        self.compiling = True
        _say_compiling()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _say_compiling() -> None:
    log.info("Compiling for this processor. Later runs start at once.")
