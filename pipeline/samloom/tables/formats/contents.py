"""Read the bytes of a plain, gzip or zip file within the size limit, and decode them as text."""

import codecs
import gzip
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from samloom.errors import InputError, did_you_mean, listing, suggest
from samloom.tables import limits

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".gz")
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "cp949", "gbk", "big5"),
)
"""The code pages in which Windows saves CSV files."""
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]


def read_bytes(path: str | Path, member: str | None = None) -> bytes:
    """Return a file's unpacked content. `member` names a file in a zip archive, ignoring case."""
    return unpack(path, member)[0]


def read_text(path: str | Path, member: str | None = None, encoding: str | None = None) -> str:
    return decode(read_bytes(path, member), path, encoding)[0]


def members(path: str | Path) -> list[str]:
    """List the files in a zip archive. Any other file, including a workbook, has none."""
    if not zipfile.is_zipfile(path):
        return []
    with open_zip(_load(Path(path)), path) as archive:
        return listed_files(archive)


def listed_files(archive: zipfile.ZipFile) -> list[str]:
    return [] if _is_workbook(archive) else _names(archive)


def unpack(path: str | Path, member: str | None = None) -> tuple[bytes, str]:
    """Return a file's unpacked content, and the name of the zip member it came from, if any."""
    data, name = _load(Path(path)), ""
    for _ in range(4):
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(data, path)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with open_zip(data, path) as archive:
                if _is_workbook(archive):
                    return data, name
                name = _choose(_names(archive), None if name else member, path)
                data = read_member(archive, name, path)
        else:
            return data, name
    raise InputError("is an archive nested too deeply", file=path, fix="Unpack it first.")


@contextmanager
def open_zip(data: bytes, file: str | Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if len(archive.infolist()) > limits.MAX_MEMBERS:
                cause = f"holds more than the limit of {limits.MAX_MEMBERS:,} files"
                raise InputError(cause, file=file)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"is damaged or cut short: {error}", file=file) from error


def read_member(archive: zipfile.ZipFile, name: str, file: str | Path) -> bytes:
    info = archive.getinfo(name)
    limits.check_bytes(info.file_size, file, "unpacks to")
    if info.flag_bits & 1:
        raise InputError("is protected by a password", file=file, fix="Unpack it first.")
    with archive.open(info) as stream:
        return stream.read(info.file_size + 1)


def decode(data: bytes, file: str | Path, encoding: str | None = None) -> tuple[str, str]:
    """Decode bytes, and return the text with the name of its encoding.

    The encoding is that of a byte-order mark, or else `encoding`, or else Unicode, or else
    Windows-1252.
    """
    known = next((name for name, marks in _MARKS.items() if data.startswith(marks)), encoding)
    # NUL bytes suggest UTF-16 or UTF-32.
    if not known and b"\0" in (head := data[:4096]).rstrip(b"\0"):
        from charset_normalizer import from_bytes

        wide = from_bytes(head, cp_isolation=_WIDE, threshold=math.inf, steps=1).best()
        known = (
            wide.encoding.replace("_", "-") if wide and re.search("[0-9\n]", str(wide)) else None
        )
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff"), known or "utf-8"
    except LookupError:
        fix = "Examples are utf-8, cp1250, cp1251, gbk and shift_jis."
        raise InputError(f"{known!r} is not an encoding", file=file, fix=fix) from None
    except UnicodeError:
        if known:
            cause = f"is not {known} text, and not a table in another format"
            raise InputError(cause, file=file, fix="Save it as UTF-8.") from None
    # The file is not pure UTF-8. Keep its valid UTF-8 sequences only if they make up most of the
    # non-ASCII text, because Windows-1252 bytes can form such a sequence by chance.
    text = data.decode("utf-8", "surrogateescape")
    is_mixed = len(re.findall("[^\0-\x7f]", text)) >= 2 * len(re.findall("[\udc80-\udcff]", text))
    text = text if is_mixed else data.decode("ascii", "surrogateescape")
    return text.translate(_WINDOWS), "cp1252"


def is_legacy_text(path: str | Path, member: str | None = None) -> bool:
    """Return whether a file is in a legacy code page, and not in Unicode."""
    return decode(read_bytes(path, member), path)[1] == "cp1252"


def likely_encoding(data: bytes) -> str | None:
    """Guess the code page of the non-ASCII text. Return None if Windows-1252 fits or none does."""
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb"[,;\t\r\n\"]+", data[: 2**20]))
    sample = b" ".join(field for field in fields if not field.isascii())
    matches = from_bytes(sample, cp_isolation=list(_CODE_PAGES))
    best = matches.best()
    return None if best is None or "cp1252" in best.could_be_from_charset else best.encoding


def _load(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("is a folder, not a file", file=path)
        limits.check_bytes(path.stat().st_size, path)
        with path.open("rb") as stream:
            return _drain(stream, path, "holds")
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        fix = did_you_mean(path.name, beside)
        raise InputError("there is no such file", file=path, fix=fix) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path) from error


def _gunzip(data: bytes, file: str | Path) -> bytes:
    """Decompress gzip data, checking its size first so that an oversized file uses no memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            size = 0
            while chunk := stream.read(2**22):
                size += len(chunk)
                limits.check_bytes(size, file, "unpacks to")
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"is damaged or cut short: {error}", file=file) from error


def _drain(stream: io.BufferedIOBase, file: str | Path, what: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**22):
        content.write(chunk)
        limits.check_bytes(content.tell(), file, what)
    return content.getvalue()


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def _names(archive: zipfile.ZipFile) -> list[str]:
    """List an archive's files, without folders and the hidden files of macOS and Excel."""
    return [
        name
        for name in archive.namelist()
        if not name.endswith(("/", "\\"))
        and not name.startswith("__MACOSX")
        and not PurePosixPath(name).name.startswith((".", "~$"))
    ]


def _choose(names: list[str], member: str | None, file: str | Path) -> str:
    if member is not None:
        wanted, *paths = (name.replace("\\", "/").casefold() for name in (member, *names))
        held = dict(zip(names, paths, strict=True))
        found = [name for name in names if held[name] == wanted]
        found = found or [name for name in names if PurePosixPath(held[name]).name == wanted]
        if not found:
            raise InputError(f"holds no file {member!r}", file=file, fix=suggest(member, names))
    else:
        tables = [name for name in names if name.lower().endswith(TABLE_SUFFIXES)]
        found = [name for name in tables if not name.lower().endswith(".txt")] or tables or names
    if not found:
        raise InputError("is an empty archive", file=file)
    if len(found) > 1:
        fix = "Unpack the file that you need, or name it with the option `member`."
        raise InputError(f"holds several files: {listing(found)}", file=file, fix=fix)
    return found[0]
