import json
import math
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from samloom.cli._options import BundleAt, Json

if TYPE_CHECKING:
    import pandas as pd


def command(
    before: BundleAt,
    after: Annotated[str, Argument(help="The bundle to compare with the first.")],
    top: Annotated[
        int, Option(metavar="N", min=1, help="The number of changes to show in each section.")
    ] = 10,
    as_json: Json = False,
) -> None:
    """Show what changed from one bundle to another."""
    from samloom.bundle import Bundle
    from samloom.bundle.compare import Comparison

    comparison = Comparison(Bundle.open(before), Bundle.open(after))
    ids = {"before": comparison.before.id, "after": comparison.after.id}
    sections = comparison.sections(top)
    if as_json:
        found = {
            name: {"count": count, "changes": _records(rows)}
            for name, (count, rows) in sections.items()
        }
        print(json.dumps(ids | found, indent=1, allow_nan=False))
        return
    print(f"from {ids['before']} to {ids['after']}")
    for name, (count, rows) in sections.items():
        if count:
            shown = f", of which {len(rows)} are shown" if count > len(rows) else ""
            print(f"\n{name}: {count:,} changed{shown}\n{_table(name, rows)}")
    if same := [name for name, (count, _) in sections.items() if not count]:
        print(f"\nunchanged: {', '.join(same)}")


def _records(rows: "pd.DataFrame") -> list[dict[str, Any]]:
    def plain(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return value

    return [{key: plain(value) for key, value in row.items()} for row in rows.to_dict("records")]


def _table(name: str, rows: "pd.DataFrame") -> str:
    from samloom.cli._text import table
    from samloom.core.numbers import percent

    if "region" in rows and (rows["region"] == "").all():
        rows = rows.drop(columns="region")
    if "share" in rows:
        rows = rows.assign(
            share=[percent(s, signed=True) if math.isfinite(s) else None for s in rows["share"]]
        )
    if name in ("inputs", "settings"):
        rows = rows.replace(r"^([0-9a-f]{12})[0-9a-f]{52}$", r"\1", regex=True)
    return table(rows, labels=list(rows.columns).index("before"), digits=8, wrap=False)
