"""Read TOML files, with limits on size and depth, and hints for common mistakes."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from samloom.errors import InputError

WINDOWS_PATHS = "Write Windows paths in single quotes, or with forward slashes."
MAX_BYTES = 2**24
MAX_DEPTH = 32

# The parser's time and memory are quadratic in the number of parts of a dotted key, so very long
# keys are rejected before parsing.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY_PART}){{{8 * MAX_DEPTH}}}", re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, which may have a byte-order mark or be in UTF-16, as Windows saves it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from error
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than {MAX_BYTES >> 20} MiB, the limit for TOML", file=path)
    too_deep = InputError(f"nests tables or lists more than {MAX_DEPTH} deep", file=path)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
        if _LONG_KEY.search(text):
            raise too_deep
        table = tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            "is not UTF-8 text", file=path, place=f"line {line}", fix="Save it as UTF-8."
        ) from error
    except tomllib.TOMLDecodeError as error:
        fix = _toml_fix(str(error), text)
        raise InputError(f"is not valid TOML: {error}", file=path, fix=fix) from error
    except RecursionError:
        raise too_deep from None
    except ValueError:  # Python refuses to convert thousands of digits.
        raise InputError("holds a whole number with too many digits", file=path) from None
    if _is_deeper(table, MAX_DEPTH):
        raise too_deep
    return table


def _is_deeper(value: Any, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return depth < 0 or any(_is_deeper(item, depth - 1) for item in inner)


def _toml_fix(error: str, text: str) -> str:
    """Return a hint for a common cause of a TOML syntax error that the parser does not explain."""
    if "escape" in error.lower() or "hex" in error.lower():
        return WINDOWS_PATHS
    at = re.search(r"line (\d+), column (\d+)", error)
    found = text.split("\n")[int(at[1]) - 1][int(at[2]) - 1 :][:1] if at else ""
    if found and found in "\u201c\u201d\u201e\u2018\u2019\u00ab":
        return 'The character there is a curly quote. Type a straight quote: ".'
    if found.isspace() and not found.isascii():
        return (
            "The character there is a non-breaking or other special space. Type an ordinary space."
        )
    return ""


def dotted(table: Mapping[str, Any], at: str = "") -> dict[str, Any]:
    """Flatten nested tables into one, with dotted keys such as ``closure.capital``."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= dotted(value, f"{at}{key}.") if isinstance(value, Mapping) else {at + key: value}
    return flat
