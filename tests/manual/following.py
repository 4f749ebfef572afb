"""Follow a page of the manual as it is printed.

In a fenced block, `console` lines that start with `$` are run, and the other lines must be lines of
what they print, in that order. Within a line, `…` stands for any text. `pycon` is a doctest.
A block whose language is followed by a path is that file; a `diff` edits it.
"""

import doctest
import os
import re
import shlex
from pathlib import Path

from samloom.cli import main
from tests import ROOT

PAGES_RUN_APART = {("README.md", "sh"), ("README.md", "bat")}


def blocks(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(text):
    """Return each command of a `console` block, with the output that the block shows for it."""
    return re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", text, re.MULTILINE)


def missing_line(expected, printed):
    """Return the first expected line that was not printed in its order, or None."""
    remaining = (" ".join(line.split()) for line in printed.replace(os.sep, "/").splitlines())
    for line in expected.splitlines():
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
        if line not in ("", "…") and not any(re.fullmatch(pattern, found) for found in remaining):
            return line
    return None


def write_file(language, path, text):
    """Save a block as its file, or apply it to the file if the block is a `diff`."""
    if language == "diff":
        lines = text.splitlines()
        old, new = ("\n".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        content = Path(path).read_text(encoding="utf-8")
        assert content.count(old) == 1, old
        text = content.replace(old, new)
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def run_console(text, capsys):
    for command, expected in commands(text):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "samloom"
        code = main(arguments)
        printed = capsys.readouterr()
        assert code == ("Not balanced" in expected), printed.err
        assert missing_line(expected, printed.out) is None, printed.out


def run_doctest(text, names):
    example, report = doctest.DocTestParser().get_doctest(text, names, "page", None, 0), []
    runner = doctest.DocTestRunner(False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append, clear_globs=False).failed, "".join(report)
    names |= example.globs


def follow(page, capsys):
    names = {}
    for language, path, text in blocks(page):
        if language == "console":
            run_console(text, capsys)
        elif language == "pycon":
            run_doctest(text, names)
        elif language == "python" and not path:
            exec(text, names)
        elif path:
            write_file(language, path, text)
        else:
            assert language == "text" or (page, language) in PAGES_RUN_APART
    return names
