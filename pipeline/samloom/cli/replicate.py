import json
import math
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from samloom.cli._options import OUT, RAW, Json, Out, Raw

if TYPE_CHECKING:
    from samloom.studies import Figure

_VERDICTS = {True: "agrees", False: "DIFFERS", None: ""}


def command(
    study: Annotated[
        str | None, Argument(help="The study to replicate. Leave it out to list the studies.")
    ] = None,
    raw: Raw = RAW,
    out: Out = OUT,
    as_json: Json = False,
) -> None:
    """Compare a study's published figures with the figures that samloom computes."""
    from samloom.build.on_demand import BundlesOnDemand
    from samloom.studies import replication, replication_names

    if study is None:
        names = list(replication_names())
        print(json.dumps(names) if as_json else "\n".join(names))
        return
    chosen = replication(study)
    figures = chosen.figures(BundlesOnDemand(chosen.recipes, raw, out))
    if as_json:
        records = [{k: _plain(value) for k, value in f._asdict().items()} for f in figures]
        print(json.dumps(records, indent=1, allow_nan=False))
    else:
        _show(figures)
    for remark in chosen.remarks:
        print("\n" + textwrap.fill(remark, 100), file=sys.stderr if as_json else sys.stdout)


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _show(figures: Sequence["Figure"]) -> None:
    import pandas as pd

    from samloom.cli._text import table

    notes = list(dict.fromkeys(figure.note for figure in figures if figure.note))
    rows = [
        {
            "figure": figure.figure + (f" [{notes.index(figure.note) + 1}]" if figure.note else ""),
            "unit": figure.unit,
            "published": figure.published,
            "computed": figure.computed,
            "difference": _difference(figure),
            "": _VERDICTS[figure.agrees],
        }
        for figure in figures
    ]
    print(table(pd.DataFrame(rows), labels=2, wrap=False), end="\n\n")
    if verdicts := [figure.agrees for figure in figures if figure.agrees is not None]:
        print(f"{sum(verdicts)} of {len(verdicts)} comparable figures agree.")
    for number, note in enumerate(notes, 1):
        print(textwrap.fill(f"[{number}] {note}", 100, subsequent_indent="    "))


def _difference(figure: "Figure") -> float | None:
    published, computed = _plain(figure.published), _plain(figure.computed)
    if isinstance(published, int | float) and isinstance(computed, int | float):
        return float(f"{computed - published:.3g}")
    return None
