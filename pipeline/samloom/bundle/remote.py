"""The files at an fsspec address, such as a folder in a bucket."""

import errno
import posixpath
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from samloom.core.addresses import login_in, public_address
from samloom.core.files import replacing, scratch_name
from samloom.core.ownership import confined
from samloom.core.secrets import secrets_in, url_with_secrets, with_secrets, without_secrets
from samloom.errors import InputError, SamloomError

_WITH_LOGIN = ("ftp://", "sftp://", "ssh://", "smb://")


class Remote:
    """The files under one address. Every path is relative to it, with forward slashes.

    Without permission to list, a bucket or a web server answers "forbidden" for a missing file. So
    a permission error counts as a missing file, and the last such error is kept in `refusal`.
    """

    def __init__(self, address: str, options: Mapping[str, Any]) -> None:
        from fsspec.core import url_to_fs

        self.files, root = url_to_fs(address, **{"skip_instance_cache": True, **options})
        # fsspec's cache of listings is turned off by attribute, because SFTP rejects the argument.
        self.files.dircache.use_listings_cache = False
        self.root: str = root.rstrip("/")
        self.refusal: Exception | None = None

    @property
    def name(self) -> str:
        return posixpath.basename(self.root)

    def go_up(self) -> str:
        """Move the root to the parent folder, and return the name of the old root."""
        self.root, _, name = self.root.rpartition("/")
        return name

    def read(self, path: str) -> bytes | None:
        """Return the content of a file, or None if there is no such file."""
        with self._maybe_absent():
            return bytes(self.files.cat_file(self._full(path)))
        return None

    def names(self, folder: str) -> list[str]:
        """Return the names in `folder`, or none if it is missing or may not be listed."""
        with self._maybe_absent():
            entries = self.files.ls(self._full(folder), detail=False)
            return [posixpath.basename(entry.rstrip("/")) for entry in entries]
        return []

    def files_under(self, folder: str) -> list[str]:
        """Return the paths of all files under `folder`, recursively."""
        with self._maybe_absent():
            found = self.files.find(self._full(folder))
            return [path.removeprefix(self.root).lstrip("/") for path in found]
        return []

    def get(self, path: str, target: Path) -> None:
        """Copy a file to `target`, if there is such a file."""
        if (content := self.read(path)) is not None:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)

    def put(self, source: Path, path: str) -> None:
        """Upload a file atomically."""
        target = self._writable(path)
        if self._is_local:
            with replacing(Path(target)) as draft:
                self.files.put_file(str(source), str(draft))
        elif self.files.async_impl:  # Uploads to an object store, such as S3, are atomic already.
            self.files.put_file(str(source), target)
        else:
            folder = posixpath.dirname(target)
            self.files.makedirs(folder, exist_ok=True)
            self.files.put_file(str(source), upload := f"{folder}/{scratch_name()}")
            self._replace(upload, target)

    def delete(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self.files.rm_file(self._writable(path))

    def delete_if_empty(self, folder: str) -> None:
        # Errors are ignored because a bucket has no folders, and other file systems' errors vary.
        with suppress(Exception):
            self.files.rmdir(self._writable(folder))

    def close(self) -> None:
        """End an SFTP session, which would otherwise last as long as the process."""
        if "sftp" in self.files.protocol:
            self.files.client.close()

    def _replace(self, source: str, target: str) -> None:
        """Rename over an existing file. A plain rename cannot in SMB, or on some SFTP and FTP
        servers.
        """
        if "smb" in self.files.protocol:
            import smbclient

            paths = (f"//{self.files.host}{path}".replace("/", "\\") for path in (source, target))
            smbclient.replace(*paths, port=self.files.port or 445)
            return
        try:
            self.files.mv(source, target)
        except Exception:
            if not hasattr(self.files, "ftp") or not self.files.exists(source):
                raise
            old = f"{posixpath.dirname(target)}/{scratch_name()}"
            if replaces := self.files.exists(target):
                self.files.ftp.rename(target, old)
            self.files.ftp.rename(source, target)
            if replaces:
                self.files.rm_file(old)

    @contextmanager
    def _maybe_absent(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, NotADirectoryError):
            pass
        except Exception as error:
            if isinstance(error, PermissionError) or getattr(error, "status", None) == 403:
                self.refusal = error
            # SMB raises one exception type for all errors.
            elif getattr(error, "errno", None) != errno.ENOENT:
                raise

    @property
    def _is_local(self) -> bool:
        return bool(getattr(self.files, "local_file", False))

    def _writable(self, path: str) -> str:
        if self._is_local:
            confined(Path(self._full(path)), Path(self._full("") or "/"))
        return self._full(path)

    def _full(self, path: str) -> str:
        return f"{self.root}/{path}".rstrip("/")


@contextmanager
def connected(address: str, options: Mapping[str, Any] | None = None) -> Iterator[Remote]:
    """Open the files at an address. Raise any failure as an InputError that shows no secret."""
    shown, secrets = public_address(address), secrets_in(address)

    def filled(value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {name: filled(item, f"{key}.{name}") for name, item in value.items()}
        if not isinstance(value, str):
            return value
        secrets.extend(secrets_in(value, key))
        return with_secrets(value, key)

    try:
        place, login = _without_login(address)
        remote = Remote(place, login | filled(options or {}, "publish.options"))
        try:
            yield remote
        finally:
            remote.close()
    except SamloomError as error:
        if not secrets or error.file in (None, shown):
            raise
        cause, fix = (without_secrets(text, secrets) for text in (error.cause, error.fix))
        raise type(error)(cause, file=shown, fix=fix) from None
    except ImportError as error:
        fix = 'For s3://, sftp:// or smb://, pip install "samloom[s3]", [sftp] or [smb].'
        raise InputError(without_secrets(str(error), secrets), file=shown, fix=fix) from None
    # The exception types differ between fsspec's file systems, so all are caught.
    except Exception as error:
        cause = f"cannot be reached: {type(error).__name__}: {without_secrets(str(error), secrets)}"
        fix = "Check the address, the keys and their permissions."
        raise InputError(cause, file=shown, fix=fix) from None


def _without_login(address: str) -> tuple[str, dict[str, str]]:
    """Return the address with secrets filled in, and any user and password as separate options.

    fsspec does not URL-decode a login, so a password with ``/`` or ``#`` must be an option.
    """
    filled = url_with_secrets(address, "publish.to")
    written = address if login_in(address) else filled
    if not filled.lower().startswith(_WITH_LOGIN) or not (login := login_in(written)):
        return filled, {}
    parts = with_secrets(login[0], "publish.to").split(":", 1)
    rest = with_secrets(written[: login.start()] + written[login.end() + 1 :], "publish.to")
    return rest, dict(zip(("username", "password"), parts, strict=False))
