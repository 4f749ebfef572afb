"""Builds for child processes, which meet a mishap at a chosen change to the file system."""

import errno
import os
import signal
import sys

from samloom.bundle.remote import Remote
from samloom.cli import main

_CHANGES = {"os.rename", "os.mkdir", "os.remove", "os.rmdir"}


def _on_changes(out, act):
    def hook(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (writes or event in _CHANGES) and str(arguments[0]).startswith(str(out)):
            act()

    sys.addaudithook(hook)


def _build(space):
    return main(["build", space.recipe, "--raw", space.raw, "--out", space.out])


def build_until(space, mishap, moment, counter):
    """Count the changes in `counter`. At the one numbered `moment`, die or fill the disk."""

    def act():
        counter.value += 1
        if counter.value == moment and mishap == "kill":
            _die()
        if counter.value >= moment and mishap == "full":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    _on_changes(space.store, act)
    sys.exit(_build(space))


def publish_until(arguments, uploads):
    """Run `samloom publish`, and die when it is about to send one file more than `uploads`."""
    put, sent = Remote.put, []

    def counting(*given):
        if len(sent) == uploads:
            _die()
        sent.append(put(*given))

    Remote.put = counting
    sys.exit(main(["publish", *arguments]))


def _die():
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def build_with_file_limit(space, size):
    import resource

    sys.dont_write_bytecode = True  # The limit would cut these files, and break later imports.
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    sys.stderr = sys.stdout = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115, PTH123
    sys.exit(_build(space))


def build_at(barrier, space):
    barrier.wait()
    sys.exit(_build(space))
