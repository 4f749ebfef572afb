"""Output of the commands `compare`, `explain` and `poverty`, on the screen or to a file."""

import sys
from pathlib import Path

import pandas as pd

from samloom.api.answers import Answer
from samloom.cli._text import short, table
from samloom.export import typeset


def deliver(answer: Answer, output: Path | None) -> None:
    """Print an answer's tables, or write them to `output`. Warnings are always printed."""
    if output:
        print(*map(short, answer.write(output)), sep="\n")
    for name, frame in {} if output else answer.tables.items():
        title, headings, rows, labels = typeset(name, frame)
        if labels < len(headings):
            stacked = [("", *heading.rsplit(": ", 1))[-2:] for heading in headings]
            is_tall = any(first for first, _ in stacked)
            shown = pd.DataFrame(rows, columns=stacked if is_tall else headings)
            print(title, table(shown, labels), "", sep="\n")
    for note in answer.notes:
        if note.kind == "warning" or not output:
            print(f"{note.kind}: {note.text}", file=sys.stderr)
