"""The tests, in a folder for each package. `ROOT` is the repository's folder."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
