"""Building CUDA source for the host with g++, and launching it in the emulator."""

import ctypes
import getpass
import hashlib
import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
BUILT = Path(tempfile.gettempdir()) / f"gafwa-emulator-{getpass.getuser()}"
FORWARD, REVERSE, SHUFFLED = ORDERS = range(3)
CHECKS = (
    "-fsanitize=thread,signed-integer-overflow,shift,integer-divide-by-zero,alignment",
    "--param=tsan-instrument-func-entry-exit=0",
    "-g1",
    # Optimisation would copy and merge calls, and the emulator tells barriers apart by their calls.
    "-O0",
    "-fno-strict-aliasing",
)


class KernelFault(AssertionError):
    pass


def _built(code, *flags):
    support = b"".join(
        (HERE / name).read_bytes() for name in ("emulator.h", "emulator.cpp", "races.h")
    )
    target = BUILT / f"{hashlib.sha256(repr((code, flags, support)).encode()).hexdigest()[:24]}.so"
    if not target.exists():
        BUILT.mkdir(exist_ok=True)
        draft = target.with_suffix(f".{os.getpid()}")
        command = ["g++", "-std=c++17", "-shared", "-fPIC", "-U_FORTIFY_SOURCE", f"-I{HERE}"]
        # Compiled and linked apart, so that the sanitisers' own libraries stay out.
        compiling = [*command, *flags, "-c", "-xc++", "-", "-o", f"{draft}.o"]
        subprocess.run(compiling, input=code.encode(), check=True)
        subprocess.run([*command, f"{draft}.o", "-o", draft], check=True)
        Path(f"{draft}.o").unlink()
        draft.replace(target)
    return str(target)


@cache
def runtime():
    library = ctypes.CDLL(
        _built(
            '#include "emulator.cpp"',
            "-O2",
            "-fno-omit-frame-pointer",
            "-fno-optimize-sibling-calls",
        ),
        ctypes.RTLD_GLOBAL,
    )
    address, count = ctypes.c_void_p, ctypes.c_int
    library.launch.argtypes = address, address, count, count, ctypes.c_size_t, count
    library.launch.restype = ctypes.c_char_p
    library.allocate.argtypes, library.release.argtypes = (address, ctypes.c_size_t), (address,)
    return library


class HostKernel:
    """`parameters` are like p2, i4, s96 and a96: a pointer, an integer, a struct or an array of
    structs, and the bytes of one item."""

    def __init__(self, code, name):
        runtime()
        self._whole = f'#include "emulator.h"\n{code}\nusing namespace gafwa;\nEXPORT({name})\n'
        self._path = _built(self._whole, *CHECKS)
        self._library = ctypes.CDLL(self._path)
        self._library.signature.restype = ctypes.c_char_p
        self.parameters = self._library.signature().decode().split()

    def launch(self, blocks, threads, values, shared, order):
        """Each value is a NumPy array that holds one argument's bytes."""
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        entry = ctypes.cast(self._library.entry, ctypes.c_void_p)
        if fault := runtime().launch(entry, pointers, blocks, threads, shared, order):
            raise KernelFault(re.sub(r"@(\d+)", self._source_at, fault.decode()))

    def _source_at(self, offset):
        """The line at an offset in the library, and those that it was inlined into."""
        command = ["addr2line", "-i", "-e", self._path, hex(int(offset[1]))]
        found = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        numbers, lines = re.findall(r"<stdin>:(\d+)", found), self._whole.splitlines()
        return "".join(f"\n    {lines[int(number) - 1].strip()}" for number in numbers) + "\n"


host_kernel = cache(HostKernel)
