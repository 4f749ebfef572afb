"""Follow a page of the manual as it is printed.

In a fenced block, `console` lines that start with `$` are run, and the other lines must be lines of
what they print, in that order. `pycon` is a doctest. A block whose language is followed by a path
is that file; a `diff` edits it.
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


def run_console(text, capsys):
    for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", text, re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "samloom"
        code = main(arguments)
        printed = capsys.readouterr()
        assert code == ("Not balanced" in expected), printed.err
        remaining = (line.split() for line in printed.out.replace(os.sep, "/").splitlines())
        for line in expected.splitlines():
            assert line in ("", "…") or line.split() in remaining, f"{line}\n{printed.out}"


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
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            content = Path(path).read_text(encoding="utf-8")
            assert old in content
            Path(path).write_text(content.replace(old, new), encoding="utf-8")
        elif path:
            Path(path).parent.mkdir(exist_ok=True)
            Path(path).write_text(text, encoding="utf-8")
        else:
            assert language == "text" or (page, language) in PAGES_RUN_APART
    return names
