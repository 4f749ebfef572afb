"""Inter-country tables in several files of numbers, read as an `Archive` describes them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing
from samloom.sources.shared.intercountry.files import Files, matches
from samloom.sources.shared.intercountry.flows import KEY, Flows, Supply
from samloom.sources.shared.intercountry.layouts import Matrix
from samloom.tables import limits
from samloom.tables.archives import Member
from samloom.world.arrays import Array
from samloom.world.user_origins import grouping

_UNITS = {"M.EUR": "million EUR"}
_NO_DIRECT = (
    "There is no file like {} in {}, so its satellite accounts and their footprints omit what "
    "households and other final users emit or use themselves."
)
_NO_TAXES = (
    "There is no file like {}, so no taxes or subsidies on products are read. GDP omits them, and "
    "final uses are at basic prices. Add those files to the key 'path'."
)


def read_archive(files: Files, with_stressors: bool) -> tuple[Flows, Supply | None, list[Flows]]:
    """Return an archive's use table, its supply table if any, and each extension's stressors.

    The use table includes final uses and primary inputs. A stressor's row has a ``unit``.
    """
    archive = files.archive
    at = files.one(archive.final.files)
    final = _products(files.matrix(archive.final, at))
    extensions = list(_extensions(files)) if with_stressors or archive.primary_stressors else []
    if archive.primary:
        primary = [files.matrix(archive.primary, files.one(archive.primary.files, at))]
    else:
        primary = [
            _rows(
                part, np.array([matches(c, archive.primary_stressors) for c in part.rows["code"]])
            )
            for part in extensions
        ]
    notes = []
    if lacking := [m.files[0] for m in archive.product_taxes if not files.all(m.files)]:
        notes.append(Note("warning", _NO_TAXES.format(listing(lacking))))
    elif archive.product_taxes:
        primary.append(_product_taxes(files, at))
    n, more = len(final.rows), sum(len(part.rows) for part in primary)
    limits.check_extent(n + more, n + len(final.cols), at.path)
    # The table is filled in place, since it may take gigabytes.
    whole = np.zeros((n + more, n + len(final.cols)))
    inner, supply = _intermediate(files, final, at, whole[:n, :n])
    whole[:n, n:] = _ordered(final, inner.rows)
    rows = pd.concat([part.rows[KEY] for part in (inner, *primary)], ignore_index=True)
    cols = pd.concat([inner.cols[KEY], final.cols[KEY]], ignore_index=True)
    use = Flows(rows, cols, whole, inner.file).spelled_alike()
    if more:
        whole[n:] = np.vstack([_aligned_to_columns(part, cols) for part in primary])
    gone = {*archive.no_regions, *_empty_regions(use)} & set(use.cols["region"])
    if gone:
        i, j = (lines["region"].isin(gone).to_numpy() for lines in (rows, cols))
        lost = np.abs(whole[i]).sum() + np.abs(whole[:, j][~i]).sum()
        use, extensions = _without(use, gone), [_without(part, gone) for part in extensions]
        supply = supply and _supply_without(supply, gone)
        text = (
            "These regions are left out, because they are empty or are not economies: "
            f"{listing(sorted(gone))}."
        )
        text += f" Flows of {figure(lost)} and their stressors are left out with them." * bool(lost)
        notes.append(Note("warning" if lost else "info", text))
    return use._replace(notes=tuple(notes)), supply, extensions


def stated_units(files: Files) -> str:
    """Return the units of the flows, or "" if the archive does not state them."""
    archive = files.archive
    at = files.one(archive.final.files)
    for member in files.all([archive.units], at.path.parent):
        units = sorted({row[-1] for row in member.rows(archive.delimiter)[1:]})
        if len(units) > 1:
            cause = f"the flows are in several units: {listing(units)}"
            raise member.error(cause, fix="Use the monetary tables, not the hybrid ones.")
        return "".join(_UNITS.get(unit, unit) for unit in units)
    return ""


def _intermediate(
    files: Files, final: Flows, near: Member, into: Array
) -> tuple[Flows, Supply | None]:
    archive = files.archive
    if archive.coefficients and not files.all(archive.flows.files):
        names = (*archive.flows.files, *archive.coefficients.files)
        shares = files.matrix(archive.coefficients, files.one(names, near), into)
        into *= _output(files, shares, final, near)
        return shares, None
    member = files.one(archive.flows.files, near)
    if "side" in final.rows:
        return _supply_and_use(files, archive.flows, member, into)
    return files.matrix(archive.flows, member, into), None


def _output(files: Files, shares: Flows, final: Flows, near: Member) -> Array:
    """Return each column's output: as stated, or else the solution of x = A x + y."""
    if (matrix := files.archive.output) and files.all(matrix.files, near.path.parent):
        return _ordered(files.matrix(matrix, files.one(matrix.files, near)), shares.cols)[:, 0]
    a, y = _ordered(shares, shares.cols), _ordered(final, shares.cols).sum(axis=1)
    system = LinearOperator(a.shape, lambda x: x - a @ x, dtype=np.float64)
    x, _ = gmres(system, y, rtol=1e-15, restart=100, maxiter=3)
    # One more iteration gives an industry that sells nothing an output of exactly zero.
    x = a @ x + y
    if not np.abs(x - a @ x - y).max() <= 1e-11 * np.abs(y).max():
        raise DataError(
            "the Leontief system x = A x + y could not be solved for output with these "
            "coefficients",
            file=shares.file,
        )
    return np.asarray(x)


def _supply_and_use(
    files: Files, matrix: Matrix, member: Member, use: Array
) -> tuple[Flows, Supply]:
    """Split a combined matrix into a use table, from its product rows, and a supply table."""
    lines, _, runs = files.runs(matrix, member)
    is_product = (lines["side"] == "product").to_numpy()
    products, makers = (lines.loc[m, KEY].reset_index(drop=True) for m in (is_product, ~is_product))
    made, start = [], 0
    for _, values in runs:
        own, done = is_product[start : start + len(values)], is_product[:start].sum()
        for row, col in np.argwhere((values != 0) & (own[:, None] == is_product))[:1]:
            cause = f"holds a flow from one {lines['side'][col]} to another"
            raise member.error(cause, f"row {start + row + 1}, column {col + 1}")
        use[done : done + own.sum()] = values[own][:, ~is_product]
        made.append(sparse.csr_array(values[~own][:, is_product]))
        start += len(values)
    supply = Supply(products, makers, sparse.coo_array(sparse.vstack(made).T), member.path)
    return Flows(products, makers, use, member.path), supply


def _product_taxes(files: Files, near: Member) -> Flows:
    """Return one row of the taxes less subsidies that each user pays on all its purchases."""
    users, paid = [], []
    for matrix in files.archive.product_taxes:
        cols, _, runs = files.runs(matrix, files.one(matrix.files, near))
        is_user = (cols.get("side", pd.Series("", cols.index)) != "product").to_numpy()
        users.append(cols.loc[is_user, KEY])
        paid.append(sum(run.values.sum(axis=0)[is_user] for run in runs))
    row = pd.DataFrame({"region": [""], "code": ["D21X31"]})
    return Flows(row, pd.concat(users), np.concatenate(paid)[None], near.path)


def _products(final: Flows) -> Flows:
    if "side" not in final.rows:
        return final
    is_product = (final.rows["side"] == "product").to_numpy()
    if final.values[~is_product].any():
        raise InputError(
            "final demand has entries in industry rows, but may have them only in product rows",
            file=final.file,
        )
    return _rows(final, is_product)


def _extensions(files: Files) -> Iterator[Flows]:
    archive = files.archive
    for member in files.all(archive.final_stressors.files):
        if not files.all(archive.stressors.files, member.path.parent):
            raise member.error(f"has no file like {listing(archive.stressors.files)} beside it")
    for member in files.all(archive.stressors.files):
        part, folder = files.matrix(archive.stressors, member), member.path.parent
        if own := files.all(archive.final_stressors.files, folder):
            part = _joined_columns(part, files.matrix(archive.final_stressors, own[0]))
        elif not any(matches(code, archive.primary_stressors) for code in part.rows["code"]):
            text = _NO_DIRECT.format(listing(archive.final_stressors.files), folder.name)
            part = part._replace(notes=(Note("warning", text),))
        rows = part.rows.assign(extension=folder.name)
        if "group" in rows:  # A stressor group's name may end with its unit, in brackets.
            group = rows["group"].str.extract(r"^(.*?)\s*(?:\(([^()]*)\))?$").fillna("")
            name = rows["group"] if "unit" in rows else group[0]
            codes = (name + ": " + rows["code"].str.strip("'")).str.strip(": ")
            rows = rows.assign(code=codes, unit=rows.get("unit", group[1]))
        else:
            stated = files.all([archive.units], folder)[:1]
            units = {row[0]: row[-1] for m in stated for row in m.rows(archive.delimiter)[1:]}
            if len(rows) < len(units):
                raise member.error(f"has {len(rows):,} rows, fewer than {archive.units} lists")
            rows = rows.assign(unit=[units.get(code, "") for code in rows["code"]])
        yield part._replace(rows=rows)


def _ordered(part: Flows, rows: pd.DataFrame) -> Array:
    """Return the values with their rows in the order of `rows`, which must have the same labels."""
    own, wanted = (pd.MultiIndex.from_frame(lines[KEY]) for lines in (part.rows, rows))
    if own.equals(wanted):
        return part.values
    odd = [*own[own.duplicated()], *own.symmetric_difference(wanted)]
    if odd or len(own) != len(wanted):
        names = listing("_".join(label).lstrip("_") for label in odd)
        raise InputError(f"its rows do not match those of the other files: {names}", file=part.file)
    return part.values[own.get_indexer(wanted)]


def _joined_columns(left: Flows, right: Flows) -> Flows:
    cols = pd.concat([left.cols[KEY], right.cols[KEY]], ignore_index=True)
    return left._replace(cols=cols, values=np.hstack([left.values, _ordered(right, left.rows)]))


def _aligned_to_columns(part: Flows, cols: pd.DataFrame) -> Array:
    """Return the values with the columns `cols`, adding up columns of equal region and code."""
    at = pd.MultiIndex.from_frame(cols).get_indexer(pd.MultiIndex.from_frame(part.cols[KEY]))
    if (at < 0).any():
        names = listing(map("_".join, part.cols[KEY][at < 0].to_numpy()))
        raise InputError(f"has columns that are not in the table of flows: {names}", file=part.file)
    return np.asarray((grouping(at, len(cols)) @ part.values.T).T)


def _rows(part: Flows, kept: np.ndarray) -> Flows:
    return part._replace(rows=part.rows[kept].reset_index(drop=True), values=part.values[kept])


def _empty_regions(use: Flows) -> set[str]:
    sides = ((use.rows, use.values.any(axis=1)), (use.cols, use.values.any(axis=0)))
    return set(use.cols["region"]).difference(*(lines["region"][used] for lines, used in sides))


def _without(part: Flows, regions: set[str]) -> Flows:
    i, j = (~lines["region"].isin(regions).to_numpy() for lines in (part.rows, part.cols))
    rows, cols = part.rows[i].reset_index(drop=True), part.cols[j].reset_index(drop=True)
    return part._replace(rows=rows, cols=cols, values=part.values[np.ix_(i, j)])


def _supply_without(supply: Supply, regions: set[str]) -> Supply:
    i, j = (~lines["region"].isin(regions).to_numpy() for lines in (supply.rows, supply.cols))
    rows, cols = supply.rows[i].reset_index(drop=True), supply.cols[j].reset_index(drop=True)
    return supply._replace(rows=rows, cols=cols, values=supply.values.tocsr()[i][:, j].tocoo())
