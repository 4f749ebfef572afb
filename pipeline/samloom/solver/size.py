"""Size thresholds and the memory check for very large models."""

import sys
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from samloom.errors import InputError

LARGE = 500_000
"""The number of flows above which a model counts as large, and the solver logs its progress."""

MOST_PLANNED = 100_000
"""The largest number of flows for which the Jacobian's sparsity pattern is cached."""

# The Jacobian and its factors took this many bytes per flow in multi-region models.
_BYTES_A_FLOW = 900
_SURELY_FITS = 200e6
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def require_memory(flows: int) -> None:
    """Raise at once if solving a model with this many flows would run out of memory."""
    if flows > LARGE:
        pa.default_memory_pool().release_unused()  # NumPy cannot use memory that Arrow has pooled.
    if (needed := flows * _BYTES_A_FLOW) > _SURELY_FITS and needed > (free := _free_bytes()):
        raise InputError(
            f"this model has {flows:,} flows, and solving it needs about {needed / 1e9:.1f} GB "
            f"more memory, of which {max(free, 0) / 1e9:.1f} GB is free",
            fix="Aggregate the SAM, or drop small flows with `drop_below` in the step close-world.",
        )


def _free_bytes() -> float:
    """Return the free memory, allowing for the limits on this process and its container."""
    import psutil

    used = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        limit, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        free += [limit - used.vms] * (limit != psutil.RLIM_INFINITY)
        # If the container has no memory limit, the cgroup file is absent or says "max".
        with suppress(OSError, ValueError):
            free.append(int(_CONTAINER_LIMIT.read_text(encoding="ascii")) - used.rss)
    return float(min(free))
