"""Copy the sets and parameters of a GDX file to standard output, as a NumPy archive.

This runs as a separate process, because the native GDX library may crash, hang or exhaust memory on
a corrupt file. It imports nothing from samloom, so that it starts quickly.
"""

import io
import os
import sys
from pathlib import Path

import numpy as np


def _limit(size: int) -> None:
    """Limit memory and CPU time in proportion to the size of the file, on Linux."""
    if sys.platform == "linux":
        import resource

        limits = {
            resource.RLIMIT_DATA: 2**30 + 100 * size,
            resource.RLIMIT_CPU: 5 + size // 10**6,
            resource.RLIMIT_CORE: 0,
        }
        for which, wanted in limits.items():
            hard = resource.getrlimit(which)[1]
            value = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(which, (value, value))


def main(path: Path) -> None:
    from polars_gdx import Reader

    _limit(path.stat().st_size)
    reader = Reader(os.fspath(path))
    arrays = {"labels": np.array(reader.uel_table(), dtype=str)}
    position = np.min_scalar_type(len(arrays["labels"]))
    for name, kind, rank, count, *_ in reader.symbols():
        if kind not in ("Set", "Parameter") or not 1 <= rank <= (1 if kind == "Set" else 4):
            continue
        table = reader.read_arrow(name, key_names=[f"key{i}" for i in range(rank)])
        table.validate(full=True)
        if table.num_rows != count:
            raise ValueError(f"{name} has {table.num_rows} of its {count} records")
        keys = [np.from_dlpack(table.column(i).indices).astype(position) for i in range(rank)]
        arrays[f"keys:{name}"] = np.array(keys)
        if kind == "Parameter":
            arrays[f"values:{name}"] = np.from_dlpack(table.column(rank))
    archive = io.BytesIO()
    np.savez(archive, **arrays)  # type: ignore[arg-type]
    sys.stdout.buffer.write(archive.getbuffer())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
