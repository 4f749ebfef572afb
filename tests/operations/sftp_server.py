"""An SFTP server on loopback, which serves one folder to one user."""

import os
import socket
import threading
from contextlib import contextmanager, suppress
from functools import wraps

import paramiko
from paramiko import SFTPAttributes, SFTPHandle, SFTPServer


def _answering(method):
    @wraps(method)
    def call(*arguments):
        try:
            found = method(*arguments)
        except OSError as error:
            return SFTPServer.convert_errno(error.errno)
        return paramiko.SFTP_OK if found is None else found

    return call


class _Login(paramiko.ServerInterface):
    def __init__(self, login):
        self.login = login

    def check_auth_password(self, *login):
        return paramiko.AUTH_SUCCESSFUL if login == self.login else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, channel):
        return paramiko.OPEN_SUCCEEDED


class _Files(paramiko.SFTPServerInterface):
    """Only a server that `replaces` has OpenSSH's extension for renaming onto a file."""

    def __init__(self, server, root, replaces):
        self.at, self.replaces = lambda path: root / path.lstrip("/"), replaces

    @_answering
    def list_folder(self, path):
        return [SFTPAttributes.from_stat(p.stat(), p.name) for p in self.at(path).iterdir()]

    @_answering
    def stat(self, path):
        return SFTPAttributes.from_stat(self.at(path).stat())

    lstat = stat

    @_answering
    def open(self, path, flags, attributes):
        handle = SFTPHandle(flags)
        handle.readfile = handle.writefile = self.at(path).open(
            "wb" if flags & os.O_WRONLY else "rb"
        )
        return handle

    @_answering
    def remove(self, path):
        self.at(path).unlink()

    @_answering
    def mkdir(self, path, attributes):
        self.at(path).mkdir()

    @_answering
    def rename(self, old, new):
        if self.at(new).exists():
            return paramiko.SFTP_FAILURE
        self.at(old).rename(self.at(new))

    @_answering
    def posix_rename(self, old, new):
        if not self.replaces:
            return paramiko.SFTP_OP_UNSUPPORTED
        self.at(old).replace(self.at(new))


@contextmanager
def sftp_server(root, login, *, replaces):
    """Yield the port."""
    key, sessions = paramiko.ECDSAKey.generate(), []

    def serve():
        with suppress(OSError):
            while True:
                sessions.append(session := paramiko.Transport(listener.accept()[0]))
                session.add_server_key(key)
                session.set_subsystem_handler("sftp", SFTPServer, _Files, root, replaces)
                session.start_server(threading.Event(), _Login(login))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]
    for session in sessions:
        session.close()
