"""Synthetic GTAP databases, and writers of the files that they come in."""

import itertools
import struct

import numpy as np
import pandas as pd

from samloom.world.arrays import AXES

BLANKS = b"    "


def v7_database(world):
    """Sets (tuples) and arrays (values, then the name of each axis's set) in the v7 layout."""
    n = len(world.activities)
    firms, trade = ("COMM", "ACTS", "REG"), ("COMM", "REG", "REG")
    hired = ("ENDW", "ACTS", "REG")
    data = {
        "REG": world.regions,
        "COMM": world.goods,
        "ACTS": world.activities,
        "ENDW": world.factors,
        "MARG": world.margin_goods,
        "MAKB": (world.make, *firms),
        "MAKS": (world.make - world.output_tax, *firms),
        "EVFB": (world.factor_use, *hired),
        "EVFP": (world.factor_use + world.factor_tax, *hired),
        "EVOS": (world.factor_use - world.income_tax, *hired),
        "VXSB": (world.exports, *trade),
        "VFOB": (world.fob, *trade),
        "VCIF": (world.cif, *trade),
        "VMSB": (world.cif + world.tariff, *trade),
        "VTWR": (world.margins, "MARG", *trade),
        "VST": (world.transport, "MARG", "REG"),
        "VOSB": (world.supply, "COMM", "REG"),
        "VDEP": (0.1 * world.income, "REG"),
        "SAVE": (0.9 * world.income - world.spending[n : n + 2].sum(axis=0), "REG"),
        "ESBD": (world.elasticities["esubd"], "COMM", "REG"),
        "ESBM": (world.elasticities["esubm"], "COMM", "REG"),
        "ESBV": (world.elasticities["esubva"], "ACTS", "REG"),
    }
    for pattern, values in {
        "VD{}B": world.domestic,
        "VD{}P": world.domestic + world.domestic_tax,
        "VM{}B": world.imported,
        "VM{}P": world.imported + world.imported_tax,
        "MD{}": world.co2_domestic,
        "MM{}": world.co2_imported,
    }.items():
        data[pattern.format("F")] = (values[:, :n], *firms)
        for user, letter in enumerate("PGI", n):
            data[pattern.format(letter)] = (values[:, user], "COMM", "REG")
    return data


def v6_database(world):
    n, v7 = len(world.goods), v7_database(world)
    data = {
        "H1": world.regions,
        "H2": world.goods,
        "H5": (*world.goods, "CGDS"),
        "H6": world.factors,
        "MARG": world.margin_goods,
        "EVOA": (v7["EVOS"][0].sum(axis=1), "H6", "H1"),
        "OSEP": (-world.output_tax.sum(axis=1), "H2", "H1"),
        "VTWR": (world.margins, "MARG", "H2", "H1", "H1"),
        "VST": (world.transport, "MARG", "H1"),
    }
    for old, new in {"VXMD": "VXSB", "VXWD": "VFOB", "VIWS": "VCIF", "VIMS": "VMSB"}.items():
        data[old] = (v7[new][0], "H2", "H1", "H1")
    for old, new in {"VFM": "EVFB", "EVFA": "EVFP"}.items():
        data[old] = (np.insert(v7[new][0], n, 0, axis=1), "H6", "H5", "H1")
    olds = ("VD{}M", "VD{}A", "VI{}M", "VI{}A", "MD{}", "MI{}")
    for old, new in zip(olds, ("VD{}B", "VD{}P", "VM{}B", "VM{}P", "MD{}", "MM{}"), strict=True):
        firms = np.hstack([v7[new.format("F")][0], v7[new.format("I")][0][:, None]])
        data[old.format("F")] = (firms, "H2", "H5", "H1")
        data |= {old.format(user): (v7[new.format(user)][0], "H2", "H1") for user in "PG"}
    return data


def gams_database(world):
    def rate(tax, base):
        return np.divide(tax, base, out=np.zeros_like(tax), where=base != 0)

    bought, trade = ("i", "g", "r"), ("i", "r", "r")
    return {
        "r": world.regions,
        "i": world.goods,
        "g": (*world.goods, "c", "g", "i"),
        "f": world.factors,
        "j": world.margin_goods,
        "vdfm": (world.domestic, *bought),
        "vifm": (world.imported, *bought),
        "rtfd": (rate(world.domestic_tax, world.domestic), *bought),
        "rtfi": (rate(world.imported_tax, world.imported), *bought),
        "eco2d": (world.co2_domestic, *bought),
        "eco2i": (world.co2_imported, *bought),
        "vfm": (world.factor_use, "f", "i", "r"),
        "rtf": (rate(world.factor_tax, world.factor_use), "f", "i", "r"),
        "rto": (rate(world.output_tax.sum(axis=0), world.output), "i", "r"),
        "vxmd": (world.exports, *trade),
        "rtxs": (rate(-world.export_tax, world.exports), *trade),
        "rtms": (rate(world.tariff, world.cif), *trade),
        "vtwr": (world.margins, "j", *trade),
        "vst": (world.transport, "j", "r"),
        "esubd": (world.elasticities["esubd"][:, 0], "i"),
        "etrae": (np.array([np.inf, np.inf, 0.5]), "f"),
    }


def is_set(entry):
    return not entry or isinstance(entry[0], str)


def integers(*numbers):
    return struct.pack(f"<{len(numbers)}i", *numbers)


def write_har(path, data, *, sparse=(), block=7996, lahey=False):
    """A header array file with at most about `block` values a record."""
    with path.open("wb") as file:
        file.write(b"\xfd" * lahey)
        for name, entry in data.items():
            for record in _header(name, entry, data, name in sparse, block):
                file.write(_framed(record, lahey))
    return path


def _framed(record, lahey):
    if not lahey:
        return integers(len(record)) + record + integers(len(record))

    def length(size, order):
        extra = next(extra for extra in range(4) if size < 64 * 256**extra)
        return (4 * size + extra).to_bytes(extra + 1, order)

    opened = length(len(record), "little") + record
    return opened + length(len(opened), "big")


def _padded(labels):
    return "".join(label[:12].ljust(12) for label in labels).encode()


def _strings(labels):
    return BLANKS + integers(1, len(labels), len(labels)) + _padded(labels)


def _header(name, entry, data, sparse, block):
    yield name.ljust(4).encode()
    if is_set(entry):
        yield BLANKS + b"1CFULL".ljust(76) + integers(2, len(entry), 12)
        yield _strings(entry)
        return
    values, *sets = entry
    shape = (*values.shape, *[1] * (7 - values.ndim))
    values = values.astype("<f4").reshape(shape)
    yield BLANKS + (b"RESPSE" if sparse else b"REFULL").ljust(76) + integers(7, *shape)
    head = BLANKS + integers(len(set(sets)), 1, len(sets)) + _padded([name]) + integers(1)
    yield head + _padded(sets) + b"k" * len(sets) + bytes(4 * len(sets) + 4)
    yield from (_strings(data[one]) for one in dict.fromkeys(sets))
    yield from _sparse_records(values, block) if sparse else _full_records(values, block)


def _sparse_records(values, block):
    flat = values.ravel(order="F")
    filled = np.flatnonzero(flat)
    yield BLANKS + integers(len(filled), 4, 4) + b" " * 80
    parts = np.array_split(filled, len(filled) // block + 1)
    for done, part in enumerate(parts):
        head = BLANKS + integers(len(parts) - done, len(filled), len(part))
        yield head + (part + 1).astype("<i4").tobytes() + flat[part].tobytes()


def _full_records(values, block):
    whole = max(int((np.cumprod(values.shape) <= block).sum()), 1)
    corners = [at[::-1] for at in np.ndindex(values.shape[whole:][::-1])]
    left = 2 * len(corners) + 1
    yield BLANKS + integers(left, 7, *values.shape)
    for corner in corners:
        bounds = [(1, size) for size in values.shape[:whole]] + [(at + 1, at + 1) for at in corner]
        yield BLANKS + integers(left - 1, *itertools.chain(*bounds))
        yield BLANKS + integers(left - 2) + values[(..., *corner)].tobytes(order="F")
        left -= 2


def write_gdx(path, data, *, special=None):
    """An uncompressed GDX file. `special` gives GDX's own code for some values."""
    special = {np.inf: 2, **(special or {})}

    def text(string):
        return bytes([len(string)]) + string.encode()

    def section(mark, body):
        return text(mark) + body + text(mark)

    labels = list(dict.fromkeys(x for entry in data.values() if is_set(entry) for x in entry))
    start = struct.pack("<BHBiBd", 2, 0x1234, 4, 0x12345678, 8, np.pi) + b"{" + text("GAMSGDX")
    start += integers(7, 0) + text("synthetic") + text("synthetic") + integers(19510624)
    offset, body, symbols = len(start) + 80, b"", integers(len(data))
    for name, entry in data.items():
        values, *sets = (np.ones(len(entry)), name) if is_set(entry) else entry
        records = sorted(
            ([labels.index(data[s][i]) for s, i in zip(sets, at, strict=True)], values[tuple(at)])
            for at in np.argwhere(values)
        )
        symbols += text(name) + struct.pack(
            "<qiB", offset + len(body), len(sets), not is_set(entry)
        )
        symbols += integers(0, len(records), 0) + b"\0" + text("") + b"\0\0" + integers(0)
        body += text("_DATA_") + bytes([len(sets)]) + integers(len(records))
        body += integers(1, len(labels)) * len(sets)
        for keys, value in records:
            code = 5 if is_set(entry) else special.get(value, 10)
            body += bytes([1, *keys, code]) + struct.pack("<d", value) * (code == 10)
        body += b"\xff"
    places = []
    for part in (
        section("_SYMB_", symbols),
        section("_UEL_", integers(len(labels)) + b"".join(map(text, labels))),
        section("_SETT_", integers(1) + text("")),
        section("_ACRO_", integers(0)),
        section("_DOMS_", integers(0)) + integers(-1) + text("_DOMS_"),
    ):
        places.append(offset + len(body))
        body += part
    path.write_bytes(start + struct.pack("<6q32x", *places[:4], places[0], places[4]) + body)
    return path


def write_tables(folder, data, suffix=".csv", **options):
    folder.mkdir(exist_ok=True)
    for name, entry in data.items():
        if is_set(entry):
            continue
        values, *sets = entry
        names = [f"{one}{axis}" for axis, one in enumerate(sets)]
        index = pd.MultiIndex.from_product([data[one] for one in sets], names=names)
        table = pd.Series(values.ravel(), index, name="Value").reset_index()
        if suffix == ".parquet":
            table.to_parquet(folder / f"{name}{suffix}")
        else:
            table.to_csv(folder / f"{name}{suffix}", **{"index": False, **options})
    return folder


def assert_same(world, other, rtol=1e-12, but=()):
    """Equal arrays, to `rtol` of the largest output or emission."""
    assert (world.regions, world.goods, world.users) == (other.regions, other.goods, other.users)
    for name in AXES.keys() - set(but):
        size = other.co2.max() if name.startswith("co2") else other.make.max()
        np.testing.assert_allclose(
            getattr(world, name), getattr(other, name), rtol=0, atol=rtol * size, err_msg=name
        )


def largest_gap(sam):
    totals = sam.totals()
    return (totals["gap"].abs() / totals["gross"]).max()
