"""Short names for formats that allow only short ASCII identifiers and ignore letter case."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from samloom.bundle.outside import beside
from samloom.tables.formats.saving import save_rows
from samloom.tables.grid import Cell


def short_names(labels: Iterable[str], width: int, *, letter_first: bool = True) -> dict[str, str]:
    """Return a unique short name for each label. A label that is already valid is kept."""
    labels = list(dict.fromkeys(labels))
    fits = re.compile(rf"[A-Za-z{'' if letter_first else '0-9'}][A-Za-z0-9_]{{0,{width - 1}}}")
    names: dict[str, str] = {}
    taken: set[str] = set()
    numbers: dict[str, count[int]] = {}
    for label in sorted(labels, key=lambda label: not fits.fullmatch(label)):
        stem = name = label if fits.fullmatch(label) else _shortened(label, width, letter_first)
        while name.lower() in taken:
            end = f"_{next(numbers.setdefault(stem.lower(), count(2)))}"
            name = stem[: width - len(end)] + end
        names[label] = name
        taken.add(name.lower())
    return {label: names[label] for label in labels}


def plain(text: str) -> str:
    """Return `text` as one line of ASCII, with accents removed and ? for other characters."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "?", " ".join("".join(letters).split()))


def write_map(path: Path, groups: Mapping[str, Mapping[str, str]]) -> Path:
    """Write a CSV file that maps each name in the export at `path` to its original label."""
    lines: list[list[Cell]] = [["type", "name", "label"]]
    for kind, names in groups.items():
        lines += ([kind, name, label] for label, name in names.items())
    file = beside(path, f"{path.suffix[1:].lower()}-labels")
    save_rows(lines, file, encoding="utf-8-sig")
    return file


def _shortened(label: str, width: int, letter_first: bool) -> str:
    """Shorten a label to `width`, trimming the longest words first and trying to keep digits."""
    words = [word[:width] for word in re.findall(r"[A-Za-z0-9]+", plain(label))[:width]]
    if not words or (letter_first and words[0][0].isdigit()):
        words.insert(0, "x" if label else "none")
    while len("_".join(words)) > width:
        at = max(range(len(words)), key=lambda k: len(words[k]) * words[k].isalpha())
        if len(words[at]) < 3 or not words[at].isalpha():
            break
        words[at] = words[at][:-1]
    return "_".join(words)[:width]
