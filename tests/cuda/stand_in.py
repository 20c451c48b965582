"""A strict stand-in for `cupy`, on NumPy and the emulator.

It offers only what the backend uses, with CuPy's own names. It refuses host arrays, wrong kernel
arguments, arrays of another GPU and whatever CuPy would do differently or slowly in silence. It
keeps a ledger of the work, and after a fault it fails every call.
"""

import contextlib
import math
import operator
import re
import weakref
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np

from tests.cuda.host_build import SHUFFLED, host_kernel, runtime

__version__ = "stand-in"


class _CudaError(RuntimeError):
    pass


class _CompileError(Exception):
    pass


class _Machine:
    """What a test may set, and read back.

    `ledger` counts by stage, and `contexts` has the GPUs that were ever made current. The launch
    after so many `healthy_launches` makes an illegal access.
    """

    def __init__(self):
        self.order, self.free, self.gpus, self.current = SHUFFLED, 2**33, 1, 0
        self.contexts, self.capability, self.processors = set(), (8, 6), 2
        self.shared_bytes, self.driver, self.packages = 64 * 1024, 13000, ["cupy-cuda13x"]
        self.operator_blocks = 4093
        self.healthy_launches, self.faulted = math.inf, False
        self.edit = lambda code: code
        self.ledger, self._stage = defaultdict(Counter), "other"

    @contextlib.contextmanager
    def stage(self, name):
        before, self._stage = self._stage, name
        yield
        self._stage = before

    def note(self, **counts):
        self.ledger[self._stage].update(counts)
        self.healthy_launches -= counts.get("launches", 0)
        # A launch returns at once, so its fault is heard of when the host next waits.
        self.faulted |= self.healthy_launches < 0 and "syncs" in counts
        self.use(self.current)

    def use(self, gpu):
        if self.faulted:
            raise _CudaError("cudaErrorIllegalAddress: an illegal memory access was encountered")
        assert 0 <= gpu < self.gpus
        self.current = gpu
        self.contexts.add(gpu)


_machine = _Machine()


class ndarray:
    __module__ = "cupy"
    __array_ufunc__ = None

    def __init__(self, values, device=None):
        self._memory = values
        self.shape, self.dtype, self.ndim = values.shape, values.dtype, values.ndim
        self.size, self.nbytes, self.itemsize = values.size, values.nbytes, values.itemsize
        self.data = SimpleNamespace(ptr=values.ctypes.data)
        self.device = device or _Device()

    @property
    def _values(self):
        assert self.device.id == _machine.current, "CuPy would work on the current GPU."
        return self._memory

    def __len__(self):
        return self.shape[0]

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def get(self):
        _machine.note(syncs=1, to_host=self.nbytes)
        return self._memory.copy()

    def set(self, values):
        assert (values.shape, values.dtype) == (self.shape, self.dtype)
        _machine.note(to_device=self.nbytes)
        self._values[...] = values

    def __int__(self):
        return int(self.get().item())

    def __bool__(self):
        return bool(self.get().item())

    def __getitem__(self, index):
        if isinstance(index, ndarray):
            taken = _fresh(self._values[self._checked(index)])
            _machine.note(launches=1, bytes=index.nbytes + 2 * taken.nbytes)
            return taken
        parts = index if isinstance(index, tuple) else (index,)
        assert all(isinstance(part, int | slice | None) for part in parts), index
        return ndarray(self._memory[(*parts, ...)], self.device)

    def __setitem__(self, index, value):
        if isinstance(index, ndarray):
            index = self._checked(index)
            assert len(set(index.tolist())) == len(index), "Which duplicate wins is undefined."
        self._values[index] = _operand(value)
        _machine.note(launches=1, bytes=self._values[index].nbytes + getattr(value, "nbytes", 0))

    def _checked(self, index):
        rows = index._values
        assert rows.dtype.kind == "i", "A mask would make the host wait."
        assert ((rows >= 0) & (rows < len(self))).all(), "CuPy would wrap this index round."
        return rows

    def fill(self, value):
        self[:] = value

    def reshape(self, *shape):
        assert self._memory.flags.c_contiguous, "CuPy would copy the array."
        return ndarray(self._memory.reshape(*shape), self.device)

    def view(self, dtype):
        return ndarray(self._memory.view(dtype), self.device)

    def astype(self, dtype):
        return _computed(lambda values: values.astype(dtype), self)

    def __float__(self):
        return float(self.get().item())

    def copy(self):
        return _computed(np.copy, self)

    def sort(self):
        # A radix sort of 64-bit keys reads and writes them once for each of their eight bytes.
        _machine.note(launches=1, bytes=16 * self.nbytes)
        self._values.sort()


def _fresh(values):
    """Device memory, with a margin so that an overrun lands in no other allocation."""
    values = np.asarray(values)
    _machine.note()
    assert not values.dtype.names and values.dtype.isnative, "CuPy has no such arrays."
    if values.nbytes > _machine.free:
        raise MemoryError("Out of memory on the stand-in.")
    memory = np.empty(values.nbytes + 256, np.uint8)
    inner = memory[128 : 128 + values.nbytes].view(values.dtype).reshape(values.shape)
    inner[...] = values
    runtime().allocate(inner.ctypes.data, inner.nbytes)
    weakref.finalize(memory, runtime().release, inner.ctypes.data)
    return ndarray(inner)


def _operand(value):
    if isinstance(value, ndarray):
        return value._values
    if not isinstance(value, int | float | np.generic):
        raise TypeError(f"Unsupported type {type(value)}")
    return value


def _computed(function, *operands, **options):
    result = _fresh(function(*map(_operand, operands), **options))
    _machine.note(launches=1, bytes=sum(getattr(x, "nbytes", 0) for x in (*operands, result)))
    return result


def _in_place(function):
    def method(self, other):
        function(self._values, _operand(other))
        _machine.note(launches=1, bytes=2 * self.nbytes + getattr(other, "nbytes", 0))
        return self

    return method


def _method(function):
    return lambda *operands, **options: _computed(function, *operands, **options)


def _reduction(function):
    def method(self, **options):
        whole = "axis" not in options
        assert self._values.flags.c_contiguous or not whole, "CuPy would use a single block."
        return _computed(function, self, **options)

    return method


_ARITHMETIC = ("and", "xor", "add", "sub", "mul", "truediv", "floordiv")
for _name in (*_ARITHMETIC, "lt", "le", "gt", "ge", "eq", "ne"):
    setattr(ndarray, f"__{_name}__", _method(getattr(operator, f"__{_name}__")))
ndarray.__rmul__, ndarray.__radd__ = ndarray.__mul__, ndarray.__add__
for _name in ("min", "max", "sum", "argmin"):
    setattr(ndarray, _name, _reduction(getattr(np, _name)))
ndarray.__iand__, ndarray.__ior__ = _in_place(operator.iand), _in_place(operator.ior)
ndarray.argsort = _method(np.argsort)
cumsum, where, minimum = _method(np.cumsum), _method(np.where), _method(np.minimum)
take, take_along_axis = _method(np.take), _method(np.take_along_axis)


def asarray(values):
    if isinstance(values, ndarray):
        return values
    _machine.note(to_device=values.nbytes)
    return _fresh(values)


def ascontiguousarray(array, dtype=None):
    dtype = dtype or array.dtype
    ready = array._values.flags.c_contiguous and array.dtype == dtype
    return array if ready else _computed(lambda values: values.astype(dtype), array)


def empty(shape, dtype):
    array = _fresh(np.empty(shape, dtype))
    array._values.reshape(-1).view(np.uint8)[:] = 0xA5
    return array


def full(shape, value, dtype):
    return _computed(lambda: np.full(shape, value, dtype))


def zeros(shape, dtype):
    return full(shape, 0, dtype)


def arange(count, dtype):
    return _computed(lambda: np.arange(count, dtype=dtype))


def _argument(value, parameter):
    """The bytes that CuPy would pass, if they are what the kernel takes."""
    kind, size = parameter[0], int(parameter[1:])
    if isinstance(value, ndarray):
        assert value._values.flags.c_contiguous, "A kernel ignores strides."
        passed = np.array([value.data.ptr], np.uint64)
        whole_structs = kind == "a" and value.dtype == np.uint8 and value.size % size == 0
        fits = whole_structs or (kind, size) == ("p", value.itemsize)
    else:
        passed = np.array(value, ndmin=1)
        if passed.dtype.names:
            raise TypeError("CuPy is slow to pass a structured dtype; pass its bytes.")
        shape = {"V": "s", "i": "i"}.get(passed.dtype.kind)
        typed = isinstance(value, np.generic) or (shape == "s" and passed.size == 1)
        fits = typed and (kind, size) == (shape, passed.itemsize)
    if not fits:
        raise TypeError(f"{type(value).__name__} of {getattr(value, 'dtype', '')} for {parameter}")
    return passed


def _launch(kernel, blocks, threads, arguments, shared):
    values = [_argument(*pair) for pair in zip(arguments, kernel.parameters, strict=True)]
    assert blocks > 0, "An empty grid would still run one block."
    kernel.launch(blocks, threads, values, shared, _machine.order)
    arrays = [array.nbytes for array in arguments if isinstance(array, ndarray)]
    _machine.note(launches=1, bytes=sum(arrays))


class RawModule:
    def __init__(self, *, code, options):
        assert "-O3" not in options
        self._code = _machine.edit(code)

    def get_function(self, name):
        return _RawKernel(host_kernel(self._code, name))


class _RawKernel:
    def __init__(self, kernel):
        self._kernel, self.max_dynamic_shared_size_bytes = kernel, 48 * 1024

    def __call__(self, grid, block, args, shared_mem=0):
        assert shared_mem <= self.max_dynamic_shared_size_bytes <= _machine.shared_bytes
        _launch(self._kernel, *grid, *block, args, shared_mem)


class ElementwiseKernel:
    """Only raw arrays and 64-bit scalars, as the backend's operators have.

    An element is a block of its own, so that two which race are found.
    """

    def __init__(self, in_params, out_params, operation, name, preamble, options=()):
        assert "--std=c++17" in options, "CuPy 13 would compile this as C++11."
        declared = []
        for params, const in ((in_params, "const "), (out_params, "")):
            for raw, kind, word in re.findall(r"(raw )?(int16|int64) (\w+)", params):
                kind = {"int16": "short", "int64": "long long"}[kind]
                declared.append(f"{const}{kind}* {word}" if raw else f"const {kind} {word}")
        self._name = name
        self._dtypes = re.findall(r"int16|int64", f"{in_params}, {out_params}")
        self._code = (
            f"{preamble}\nvoid {name}({', '.join(declared)}, long long count) {{\n"
            "for (long long i = blockIdx.x; i < count; i += gridDim.x)"
            f"{{ {operation}; }} }}"
        )

    def __call__(self, *arguments, size):
        for given, dtype in zip(arguments, self._dtypes, strict=True):
            assert not isinstance(given, ndarray) or given.dtype == dtype, "CuPy would not cast it."
        kernel = host_kernel(_machine.edit(self._code), self._name)
        arguments = [np.int64(x) if type(x) is int else x for x in (*arguments, size)]
        _launch(kernel, min(size, _machine.operator_blocks), 1, arguments, 0)


class _Device:
    def __init__(self, id=None):
        self.id, self._before = _machine.current if id is None else id, []

    def use(self):
        _machine.use(self.id)

    def __enter__(self):
        self._before.append(_machine.current)
        self.use()

    def __exit__(self, *_):
        _machine.use(self._before.pop())


class _Event:
    """Counts launches, and so can never pass for a measurement."""

    def record(self):
        self._launches = sum(stage["launches"] for stage in _machine.ledger.values())

    def synchronize(self):
        _machine.note(syncs=1)


def _facts(_):
    major, minor = _machine.capability
    sizes = {"multiProcessorCount": _machine.processors, "totalGlobalMem": _machine.free}
    sizes["sharedMemPerBlockOptin"] = _machine.shared_bytes
    return {"name": b"Stand-in", "major": major, "minor": minor, **sizes}


cuda = SimpleNamespace(
    Device=_Device,
    Event=_Event,
    get_elapsed_time=lambda start, end: float(end._launches - start._launches),
    get_current_stream=lambda: SimpleNamespace(synchronize=lambda: _machine.note(syncs=1)),
    compiler=SimpleNamespace(CompileException=_CompileError),
    driver=SimpleNamespace(
        CUDADriverError=_CudaError, ctxGetCurrent=lambda: int(_machine.current in _machine.contexts)
    ),
    runtime=SimpleNamespace(
        CUDARuntimeError=_CudaError,
        getDeviceCount=lambda: _machine.gpus,
        getDeviceProperties=_facts,
        memGetInfo=lambda: (_machine.free, _machine.free),
    ),
)


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)
