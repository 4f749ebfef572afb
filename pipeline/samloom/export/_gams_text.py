"""Format numbers, comments and data statements for GAMS."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator

from samloom.export._names import plain

LABEL_WIDTH = 63


def literal(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value) + 0.0).removesuffix(".0")
    return "NA" if math.isnan(value) else "+INF" if value > 0 else "-INF"


def words(text: str, most: int = 200) -> str:
    """Return `text` without characters that end a GAMS string or trigger compile-time commands."""
    text = plain(text).replace("%", " percent").replace("'", "").replace('"', "")
    return " ".join(re.sub(r"[$!;&\\]", " ", text).split())[:most]


def comment(text: str) -> Iterator[str]:
    return (f"* {line}" for line in textwrap.wrap(words(text, 10_000), 96))


def statement(kind: str, name: str, text: str, records: Iterable[str]) -> Iterator[str]:
    yield f'{kind} {name} "{words(text)}" /'
    yield from (f"    {record}" for record in records)
    yield "/;"
    yield ""
