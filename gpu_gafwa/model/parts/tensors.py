"""Arrays of PyTorch, JAX, CuPy and the like, as NumPy's. None of those is imported."""

from typing import Any

import numpy as np


def on_host(values: Any) -> Any:
    """An array of another library, on any device and with any gradient, as a NumPy array.

    A kind of float that NumPy lacks becomes float32. Whatever is no such array stays as it is.
    """
    if not hasattr(values, "__dlpack__"):
        return values
    if hasattr(values, "detach"):
        values = values.detach().cpu()
        values = values.float() if "bfloat16" in str(values.dtype) else values
    elif hasattr(values, "get"):
        values = values.get()
    if not hasattr(values, "__array__"):
        return np.from_dlpack(values, device="cpu")
    array = np.asanyarray(values)
    return array.astype(np.float32) if array.dtype.name == "bfloat16" else array
