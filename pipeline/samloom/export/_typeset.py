"""Typeset tables as Markdown or LaTeX for a paper, with all labels escaped."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from samloom.core.numbers import format_column

_LONG = 40  # A table with more rows than this may run over several pages.
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "−": "$-$"}
_LATEX |= {sign: f"\\{sign}" for sign in "&%$#_{}"} | {sign: f"{{{sign}}}" for sign in '[]*`"'}
_LATEX |= {"-": "-{}", "Δ": r"$\Delta$", "σ": r"$\sigma$", "₂": "$_2$", "≈": r"$\approx$"}


class Typeset(NamedTuple):
    """A table of formatted text, whose first `labels` columns are aligned left."""

    title: str
    headings: list[str]
    rows: list[tuple[str, ...]]
    labels: int

    @property
    def prose(self) -> list[tuple[str, str]]:
        """A table with no numbers as (row name, sentences) pairs, since it is too wide to typeset.

        The list is empty for a table with numbers.
        """

        def said(row: Sequence[str]) -> str:
            pairs = zip(self.headings[1:], row[1:], strict=True)
            return " ".join(
                f"{key.capitalize()}: {text.rstrip('.')}." for key, text in pairs if text
            )

        return [(row[0], said(row)) for row in self.rows if self.labels == len(self.headings)]


def typeset(name: str, table: pd.DataFrame) -> Typeset:
    """Format a table's numbers as text, with the same decimals throughout each column.

    If the table has a ``unit`` column, each value is rounded separately.
    """
    is_number = [dtype.kind in "fi" for dtype in table.dtypes]
    labels = table.attrs.get("labels", is_number.index(True) if any(is_number) else len(is_number))
    numbers = table.iloc[:, labels:].astype(float)
    numbers = numbers.mask(numbers.abs() < 1e-9, 0.0)
    if "unit" in table.columns[:labels]:
        figures = [[format_column([v])[0] for v in row] for row in numbers.to_numpy()]
    else:
        columns = (format_column(values) for _, values in numbers.items())
        figures = list(map(list, zip(*columns, strict=True))) or [[]] * len(table)
    texts = table.iloc[:, :labels].astype("str").fillna("").to_numpy().tolist()
    title, unit = table.attrs.get("title", name[:1].upper() + name[1:]), table.attrs.get("unit")
    rows = [(*left, *right) for left, right in zip(texts, figures, strict=True)]
    return Typeset(f"{title} ({unit})" if unit else title, list(map(str, table)), rows, labels)


def markdown(tables: Iterable[Typeset], notes: Iterable[str]) -> str:
    def text(words: str) -> str:
        plain = re.sub(r"[\\`*_\[\]<>|&~$#^@]", r"\\\g<0>", " ".join(words.split()))
        return re.sub(r"^(\d*)([-+.)])(?= )", r"\1\\\2", plain)

    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    blocks = []
    for table in tables:
        rule = [":--"] * table.labels + ["--:"] * (len(table.headings) - table.labels)
        rows = [map(text, table.headings), rule, *(map(text, row) for row in table.rows)]
        prose = [f"**{text(name)}.** {text(said)}" for name, said in table.prose]
        blocks += prose or [f"**{text(table.title)}**", "\n".join(map(line, rows))]
    return "\n\n".join([*blocks, *map(text, notes)]) + "\n"


def latex(tables: Iterable[Typeset], notes: Iterable[str]) -> str:
    blocks = [r"% These tables need \usepackage{booktabs,longtable}."]
    for table in tables:
        prose = [rf"\noindent\textbf{{{_escaped(n)}.}} {_escaped(said)}" for n, said in table.prose]
        blocks += prose or ["\n".join(_tabular(table))]
    return "\n\n".join([*blocks, *(rf"\noindent {_escaped(note)}" for note in notes)]) + "\n"


def _tabular(table: Typeset) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    columns = "l" * table.labels + "r" * (len(table.headings) - table.labels)
    stacked = (
        rf"\shortstack[{side}]{{" + r"\\".join(map(_escaped, heading.rsplit(": ", 1))) + "}"
        for side, heading in zip(columns, table.headings, strict=True)
    )
    caption, head = (
        rf"\caption{{{_escaped(table.title)}}}",
        [r"\toprule", line(stacked), r"\midrule"],
    )
    body = [*(line(map(_escaped, row)) for row in table.rows), r"\bottomrule"]
    if len(table.rows) > _LONG:
        yield from (
            rf"\begin{{longtable}}{{{columns}}}",
            rf"{caption} \\",
            *head,
            r"\endhead",
            *body,
        )
        yield r"\end{longtable}"
    else:
        yield from (r"\begin{table}[htbp]", r"\centering\small", caption)
        yield from (
            rf"\begin{{tabular}}{{{columns}}}",
            *head,
            *body,
            r"\end{tabular}",
            r"\end{table}",
        )


def _escaped(text: str) -> str:
    plain = "".join(_LATEX.get(sign, sign) for sign in " ".join(text.split()))
    # Only consecutive hyphens need separating, since LaTeX would join them into a dash.
    return re.sub(r"-\{\}(?!-)", "-", plain)
