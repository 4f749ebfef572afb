"""The Prefect artifacts of a run: the validation results and the changes of each new bundle."""

import json
import re
from typing import Any

from prefect.artifacts import create_table_artifact

from samloom.bundle import Bundle
from samloom.bundle.compare import Comparison
from samloom.errors import SamloomError

_MOST_ROWS = 20


def validation(bundle: Bundle) -> None:
    """Publish a bundle's validation results and warnings as a table artifact."""
    found = bundle.manifest["validation"]
    rows = [
        ("largest gap between row and column, as a share of gross flows", found["largest_gap"]),
        ("gap between GDP by income and by spending, as a share", found["gdp_gap"]),
        ("residual of the model at its benchmark", found["residual"]),
        ("tables that meet their schemas", ", ".join(found["schemas"])),
        *(("warning", text) for text in bundle.manifest["warnings"]),
    ]
    table = [{"check": check, "result": result} for check, result in rows if result is not None]
    _publish(bundle.manifest["name"], "validation", table, f"Validation of build {bundle.id}")


def failure(subject: str, stage: str, error: SamloomError) -> None:
    """Publish the error of a failed stage as a table artifact."""
    table = [{"check": stage, "result": line.strip()} for line in str(error).splitlines()]
    _publish(subject, "validation", table, "Why this run failed")


def changes(bundle: Bundle, previous: Bundle | None) -> None:
    """Publish what each step changed, and how the bundle differs from the `previous` one."""
    name, columns = bundle.manifest["name"], ("step", "name", "accounts", "changed", "moved")
    steps = [
        {key: step[key] for key in columns}
        | {"GDP": sum(sides["income"] for sides in step["gdp"].values()) if step["gdp"] else None}
        for step in bundle.manifest["steps"]
    ]
    _publish(name, "steps", steps, f"What each step of build {bundle.id} changed")
    if previous is None or previous.id == bundle.id:
        return
    table = []
    for section, (_, rows) in Comparison(previous, bundle).sections(_MOST_ROWS).items():
        labels = rows.columns[: list(rows.columns).index("before")]
        for row in json.loads(rows.to_json(orient="records", double_precision=15)):
            what = ", ".join(row[label] for label in labels if row[label])
            table.append(
                {"in": section, "what": what, "before": row["before"], "after": row["after"]}
            )
    _publish(name, "changes", table, f"From build {previous.id} to build {bundle.id}")


def _publish(subject: str, topic: str, table: list[dict[str, Any]], description: str) -> None:
    key = re.sub(r"[^a-z0-9]+", "-", f"{subject}-{topic}".lower()).strip("-")
    create_table_artifact(table, key=key, description=description)
