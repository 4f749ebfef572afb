"""Export a multi-region SAM as a GTAP database for RunGTAP, in the layout of model version 7."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from samloom import shipped
from samloom.bundle import Bundle
from samloom.bundle.outside import require_signed
from samloom.core.files import save
from samloom.core.keys import parse
from samloom.errors import InputError, in_file, listing
from samloom.export._content import Export
from samloom.export._har_records import (
    Records,
    number_list,
    real_array,
    real_scalar,
    save_records,
    strings,
)
from samloom.export._names import plain, short_names, write_map
from samloom.sources.gtap.gempack import V7
from samloom.studies import load_model
from samloom.studies.gtap.benchmark import PRIVATE, Benchmark
from samloom.studies.gtap.keys import STANDARD_TREES, Settings
from samloom.tables.formats.har import HAR_LABEL
from samloom.world.arrays import Array

Header = tuple[str, str, str, Array]
"""A HAR header: its name, its title, the names of its sets, and its values."""

_MOBILITIES = ("mobile", "sluggish", "fixed")
# This large elasticity of transformation approximates perfect mobility, for a factor that is mobile
# in only some regions.
_NEARLY_MOBILE = 1e4
_NEARLY_FIXED = 1e-6  # GTAP's model file asserts that no elasticity of transformation is 0.
_CAPITAL = "capital"
_EXOGENOUS = (
    "pop qe qesf pfactwld",
    "psaveslack profitslack incomeslack endwslack cgdslack tradslack",
    "au dppriv dpgov dpsave",
    "aoall aosec aoreg avaall avasec avareg aintall aintsec aintreg",
    "afall afcom afsec afreg afeall afecom afesec afereg",
    "ams atall atm atf ats atd",
    "to tinc tfe tfd tfm tgd tgm tid tim tpreg tpdall tpmall tm tms tx txs",
)
_EXPERIMENT = (
    "Verbal Description = Homogeneity test: the numeraire rises by 10 per cent;",
    "File GTAPPARM = default.prm;",
    "Method = Johansen;",
    "Exogenous",
    *(f"    {variables}" for variables in _EXOGENOUS),
    "    ;",
    "Rest Endogenous;",
    "Shock pfactwld = 10;",
)
_OUTPUTS = {"GTAPSUM": "SUMMARY", "WELVIEW": "DECOMP", "GTAPVOL": "VOLUME"}
_USERS = ("firms", "households", "government", "investment")


def write_gtap(bundle: Bundle, path: Path) -> Export:
    """Write the GTAP database: basedata.har at `path`, and the other files beside it."""
    with in_file(bundle.path):
        data = Benchmark(bundle.sam, _settings(bundle))
        factors = _factor_names(data)
    world, units = data.world, bundle.sam.units
    codes = {
        "REG": world.regions,
        "COMM": world.goods,
        "ACTS": world.activities,
    }
    names = {key: short_names(members, HAR_LABEL) for key, members in codes.items()}
    names["ENDW"] = factors
    sets = {key: list(short.values()) for key, short in names.items()}
    sets |= {
        "MARG": [names["COMM"][code] for code in world.margin_goods],
        "ENDT": list(_MOBILITIES),
    }
    flags = np.column_stack([_mobility(data), data.is_capital])
    for key, flag in zip(("ENDM", "ENDS", "ENDF", "ENDC"), flags.T, strict=True):
        sets[key] = list(np.array(sets["ENDW"])[flag])

    def arrays(headers: Iterator[Header], scale: float = 1.0) -> Records:
        for header, title, axes, values in headers:
            index = np.nonzero(values)
            along = [(key, sets[key]) for key in axes.split()]
            yield from real_array(header, title, along, index, scale * values[index])

    year = f"_{bundle.sam.year}" * bool(bundle.sam.year)
    about = [*real_scalar("DVER", "Format of GTAP data", 6.0)]
    about += strings("DREL", "Release", [f"samloom{year}_{bundle.id}"])
    rule = number_list(
        "RDLT",
        "1 if expected returns change equally in all regions",
        np.array([int(data.has_equal_returns)]),
    )
    files = {
        path: [
            *arrays(_values(data), 1000 if units == "billion USD" else 1),
            *arrays(_others(data)),
        ],
        path.with_name("sets.har"): [
            r
            for key, members in sets.items()
            for r in strings(key, f"Set {key}", members, HAR_LABEL)
        ],
        path.with_name("default.prm"): [*arrays(_parameters(data)), *rule],
    }
    title = ": ".join(filter(None, (bundle.manifest[key] for key in ("name", "description"))))
    texts = {
        path.with_name("version.txt"): [plain(title), "Exported by samloom, for GTAP model 7."],
        path.with_name("default.exp"): _EXPERIMENT,
        path.with_name("cmfstart"): [f"File {key} = {name}.har;" for key, name in _OUTPUTS.items()],
    }
    require_signed(path, files)
    for file, records in files.items():
        save_records(file, [*about, *records])
    for file, lines in texts.items():
        # The user may have edited these files, so they are never overwritten.
        if not file.exists():
            save(file, "\r\n".join([*lines, ""]))
    notes = ["HAR holds about seven significant figures.", *(note.text for note in data.notes())]
    notes += [
        f"RunGTAP cannot represent the model's `{key}` tree, and uses the standard nests."
        for key, tree in data.trees.items()
        if {name: nest.model_dump() for name, nest in tree.items()} != STANDARD_TREES[key]
    ]
    if _is_nearly_fixed(data):
        notes.append(
            f"Elasticities of transformation of 0 are now {-_NEARLY_FIXED:g}, as RunGTAP requires."
        )
    if not world.margin_goods:
        notes.append("The set MARG is empty, since this SAM has no margins on trade.")
    if units != "million USD":
        notes.append(
            "Values are now in million USD."
            if units == "billion USD"
            else f"Values are in {units or 'no stated unit'}, where GTAP has million USD."
        )
    if changed := [code for short in names.values() for code in short if short[code] != code]:
        notes.append(f"These labels were renamed to suit RunGTAP: {listing(changed)}.")
    return Export([*files, *texts, *([write_map(path, names)] if changed else [])], notes)


def _settings(bundle: Bundle) -> Settings:
    """Return the GTAP model settings that supply any parameters missing from the data.

    These are the bundle's settings if its model is GTAP, and otherwise samloom's defaults.
    """
    model = bundle.manifest["model"] or {}
    if model.get("study") == "gtap":
        return parse(Settings, model["settings"], file=bundle.path)
    file = shipped.folder("models") / "gtap.toml"
    return parse(Settings, load_model(file, {}, {}, origin=file).settings, file=file)


def _factor_names(data: Benchmark) -> dict[str, str]:
    """Return each factor's name in the export, where the one capital factor must be ``capital``."""
    capital, *others = np.array(data.world.factors)[data.is_capital].tolist()
    if others:
        raise InputError(
            f"RunGTAP allows one capital factor, and this SAM has {listing([capital, *others])}",
            fix="Merge them with the key `factors` of aggregate-world.",
        )
    name = capital if capital.lower() == _CAPITAL else _CAPITAL
    rest = {f: f"{f}_other" if f.lower() == _CAPITAL else f for f in data.world.factors}
    wanted = rest | {capital: name}
    short = short_names([name, *wanted.values()], HAR_LABEL)
    return {factor: short[label] for factor, label in wanted.items()}


def _mobility(data: Benchmark) -> np.ndarray:
    """Return mobility flags indexed [factor, (mobile, sluggish, fixed)]. Capital is never fixed."""
    etrae = data.parameter("etrae")
    mobile, fixed = np.isnan(etrae).all(axis=1), (etrae == 0).all(axis=1) & ~data.is_capital
    return np.column_stack([mobile, ~mobile & ~fixed, fixed])


def _is_nearly_fixed(data: Benchmark) -> bool:
    """Return whether any elasticity of transformation that matters is 0, which RunGTAP rejects.

    The elasticity matters for activities with several products, and for sluggish factors.
    """
    joint = (data.world.make > 0).sum(axis=0) > 1
    sluggish = data.parameter("etrae")[_mobility(data)[:, 1]]
    return bool((data.parameter("etraq")[joint] == 0).any() or (sluggish == 0).any())


def _by_user(headers: str, title: str, values: Array) -> Iterator[Header]:
    first, *others = (names.split("/")[0] for names in headers.split())
    yield first, f"{title}, {_USERS[0]}", "COMM ACTS REG", values[:, :PRIVATE]
    for at, (header, user) in enumerate(zip(others, _USERS[1:], strict=True), PRIVATE):
        yield header, f"{title}, {user}", "COMM REG", values[:, at]


def _values(data: Benchmark) -> Iterator[Header]:
    """Yield the headers that hold money values."""
    w, hired, made, route = data.world, "ENDW ACTS REG", "COMM ACTS REG", "COMM REG REG"
    yield from _by_user(V7.domestic, "Domestic purchases at basic prices", w.domestic)
    yield from _by_user(
        V7.domestic_paid, "Domestic purchases with tax", w.domestic + w.domestic_tax
    )
    yield from _by_user(V7.imported, "Imports at basic prices", w.imported)
    yield from _by_user(V7.imported_paid, "Imports with tax", w.imported + w.imported_tax)
    yield from [
        ("EVFB", "Factors at basic prices", hired, w.factor_use),
        ("EVFP", "Factors at purchasers' prices", hired, w.factor_use + w.factor_tax),
        ("EVOS", "Factor income after income tax", hired, data.earnings),
        ("MAKB", "Output at basic prices", made, w.make),
        ("MAKS", "Output at suppliers' prices", made, w.make - w.output_tax),
        ("VOSB", "Supply at basic prices", "COMM REG", w.supply),
        ("VXSB", "Exports at basic prices", route, w.exports),
        ("VFOB", "Exports fob", route, w.fob),
        ("VCIF", "Imports cif", route, w.cif),
        ("VMSB", "Imports with tariffs", route, w.cif + w.tariff),
        ("VTWR", "Margins by route", f"MARG {route}", w.margins),
        ("VST", "Margin services supplied", "MARG REG", w.transport),
        ("SAVE", "Net saving", "REG", data.saving),
        ("VDEP", "Depreciation", "REG", data.depreciation),
        ("VKB", "Capital stock", "REG", data.stock),
    ]


def _others(data: Benchmark) -> Iterator[Header]:
    world = data.world
    yield (
        "POP",
        "Population; 1 where unknown",
        "REG",
        np.nan_to_num(data.coefficient("population"), nan=1),
    )
    yield "DPSM", "Sum of the exponents of regional utility", "REG", data.weights.sum(axis=0)
    if world.co2.any():
        yield from _by_user(V7.co2_domestic, "CO2 from domestic fuel, Mt", world.co2_domestic)
        yield from _by_user(V7.co2_imported, "CO2 from imported fuel, Mt", world.co2_imported)


def _parameters(data: Benchmark) -> Iterator[Header]:
    """Yield the parameter headers, with elasticities of transformation negative as in GTAP."""
    get, mobility = data.parameter, _mobility(data)
    etrae = np.nan_to_num(get("etrae"), nan=_NEARLY_MOBILE) * ~mobility[:, :1]
    etrae = np.where(mobility[:, 1:2] & (etrae == 0), _NEARLY_FIXED, etrae)
    etraq = np.where(get("etraq") == 0, _NEARLY_FIXED, get("etraq"))
    yield from [
        ("ESBD", "Between domestic goods and imports", "COMM REG", get("esubd")),
        ("ESBM", "Among the sources of imports", "COMM REG", get("esubm")),
        ("ESBQ", "Inverse elasticity among the makers of a good", "COMM REG", get("esubq")),
        ("ESBT", "Between value added and intermediates", "ACTS REG", get("esubt")),
        ("ESBC", "Among intermediates", "ACTS REG", get("esubc")),
        ("ESBV", "Among factors", "ACTS REG", get("esubva")),
        ("ETRQ", "Transformation among outputs", "ACTS REG", -etraq),
        ("ETRE", "Transformation among a factor's users", "ENDW REG", -etrae),
        ("EFLG", "Mobility of each factor", "ENDW ENDT", mobility.astype(float)),
        ("ESBG", "In government demand", "REG", get("esubg")),
        ("ESBI", "In investment demand", "REG", get("esubi")),
        ("ESBS", "Among the suppliers of a margin", "MARG", get("esubs")),
        ("INCP", "CDE expansion parameter", "COMM REG", get("incpar")),
        ("SUBP", "CDE substitution parameter", "COMM REG", get("subpar")),
        ("RFLX", "Flexibility of the expected return", "REG", get("rorflex")),
    ]
