"""Files by location: an absolute local path, or an fsspec URL such as ``s3://bucket/key``."""

from __future__ import annotations

import os
import posixpath
import re
import secrets
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO

from ..errors import InputError, OutputError, PagesieveError, UsageError, about, missing_extra
from ..reading.streams import unreadable
from ..storing import files as local_files
from ..storing.files import unwritable, whole_file

_URL = re.compile(r"([a-z][a-z0-9+.-]+)://", re.IGNORECASE)
# On Windows, the slash before the drive in file:///C:/scans is no part of the path.
_LOCAL_URL = re.compile(
    r"(?i)(file|local)://(localhost(?=/))?" + ("(/(?=[a-z]:))?" if os.name == "nt" else "")
)
_OBJECT_STORES = ("s3", "s3a", "gs", "gcs", "az", "abfs")  # An upload to these appears whole or not at all.
_VERSION_FIELDS: tuple[str, ...] = (
    "ETag",
    "etag",
    "generation",
    "mtime",
    "LastModified",
    "last_modified",
    "Last-Modified",
)
_VERSION_FIELDS += ("modify", "created")  # FTP's time, and that of a store in memory.
_ENDING = re.compile(r"\.[a-z0-9]{1,8}\Z", re.IGNORECASE)
_PEEK_BYTES = 1 << 16


def is_url(location: str) -> bool:
    """Say whether fsspec serves the location."""
    return bool(_URL.match(location))


def locate(given: str) -> str:
    """Return the location of a path or URL: the same from any working folder."""
    if local := _LOCAL_URL.match(given):
        given = given[local.end() :]
    if not given:
        raise UsageError("a path is empty", "check the command for an unset variable")
    if is_url(given):
        return given.rstrip("/")
    path = Path(given)
    # The last part stays as it is, because a link is known by its own name.
    if path.name in ("", ".."):
        return os.path.realpath(path)
    return str(Path(os.path.realpath(path.parent), path.name))


def behind_links(location: str) -> str:
    """Return the location that a link leads to."""
    return location if is_url(location) else os.path.realpath(location)


def identity(location: str) -> object:
    """Return what all names of a file or folder share: links, other letter cases, s3:// and s3a://."""
    if is_url(location):
        system, path = connect(location)
        return type(system), posixpath.normpath(path).lstrip("/")
    with suppress(OSError, ValueError):
        if (status := Path(location).stat()).st_ino:  # Some network drives number no files.
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(location))


def join(folder: str, name: str) -> str:
    """Return the location of a name, with / between its parts, inside a folder."""
    return f"{folder}/{name}" if is_url(folder) else str(Path(folder, name))


def split(location: str) -> tuple[str, str]:
    """Return the folder and the name."""
    if not is_url(location):
        return os.path.split(location)
    folder, _, name = location.rpartition("/")
    return folder, name


def connect(url: str) -> tuple[Any, str]:
    """Return the URL's file system and its path there."""
    scheme = url.partition("://")[0].lower()
    try:
        from fsspec.core import url_to_fs

        if scheme not in _OBJECT_STORES:
            return url_to_fs(url)
        # To fsspec, "::" chains stores. And workers outlive a run, so must not remember what a folder held.
        system, path = url_to_fs(scheme + url[len(scheme) :].replace("::", "\0"), use_listings_cache=False)
        return system, path.replace("\0", "::")
    except ImportError as error:
        if scheme in ("s3", "s3a"):
            raise missing_extra("S3", "s3", url) from error
        raise PagesieveError(
            f"{scheme}:// needs a library ({error})", "install fsspec and its driver for this store", url
        ) from error
    except ValueError as error:
        raise UsageError(f"cannot be used ({error})", "give a path or an fsspec URL", url) from error


@contextmanager
def _reading(url: str) -> Iterator[tuple[Any, str]]:
    """Connect, and name the file in any failure: each driver has exceptions of its own."""
    try:
        yield connect(url)
    except PagesieveError:
        raise
    except Exception as error:
        raise _not_fetched(url, error) from error


def _not_fetched(url: str, error: Exception) -> InputError:
    """Over HTTP, fsspec calls every failure a missing file, with the true one as its cause."""
    true = error.__cause__ if url.lower().startswith("http") and error.__cause__ else error
    if isinstance(true, FileNotFoundError | PermissionError) or getattr(true, "status", None) in (404, 410):
        return unreadable(url, error)
    reason = getattr(true, "strerror", None) or str(true) or type(true).__name__
    return InputError(
        f"cannot be fetched ({reason})", "check the address and the connection, and try again", url
    )


def describe(url: str) -> Mapping[str, Any]:
    """Return fsspec's description of a remote file or folder."""
    with _reading(url) as (system, path):
        system.invalidate_cache()  # FTP would answer from an earlier listing.
        info = system.info(path)
        # Some tools mark a folder on an object store with an empty object of its name.
        is_marker = info["type"] == "file" and not info["size"] and files_under(url)
        return {**info, "type": "directory"} if is_marker else info


def files_under(url: str) -> dict[str, Mapping[str, Any]]:
    """Describe every file at any depth of a remote folder, by its path within it."""
    with _reading(url) as (system, path):
        system.invalidate_cache()
        found = {name.lstrip("/"): info for name, info in system.find(path, detail=True).items()}
    start = path.strip("/") + "/"
    files = {name.removeprefix(start): info for name, info in found.items() if name.startswith(start)}
    folders = {parent for name in files for parent in map(str, PurePosixPath(name).parents)}
    return {
        name: info
        for name, info in files.items()
        if info["type"] == "file" and name[-1:] not in "/" and (info["size"] or name not in folders)
    }


def matching(url: str) -> list[str]:
    """Return the URLs that fit a pattern, or the one that has this very name."""
    with _reading(url) as (system, path):
        found = [] if system.exists(path) else system.glob(path)
        return [url.removesuffix(path.lstrip("/")) + name.lstrip("/") for name in found]


def version_of(info: Mapping[str, Any]) -> str:
    """Return text that changes when the remote file does."""
    return f"{info['size']}:{next((info[key] for key in _VERSION_FIELDS if key in info), '')}"


def is_dated(version: str) -> bool:
    """Say whether a version holds a time or a tag. A size alone may stay the same."""
    return not version.endswith(":")


def has_changed(location: str, version: str) -> bool:
    """Say whether a file is known to differ from the version that was listed."""
    if not is_url(location):
        try:
            return local_version(Path(location).stat()) != version
        except OSError:
            return True
    now = version_of(describe(location))  # A listing may quote a tag otherwise, or lack the time.
    return is_dated(now) and is_dated(version) and now.replace('"', "") != version.replace('"', "")


def local_version(status: os.stat_result) -> str:
    """Return text that changes when the local file does."""
    return f"{status.st_size}:{status.st_mtime_ns}"


def size_of(location: str) -> int | None:
    """Return the size in bytes, or None where there is no such file."""
    try:
        return describe(location)["size"] if is_url(location) else Path(location).stat().st_size
    except OSError:
        return None
    except PagesieveError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            return None
        raise


def sha256_of(location: str) -> str | None:
    """Return a file's digest, or None if it cannot be read."""
    with suppress(OSError), local_copy(location) as path:
        return local_files.sha256_of(path)
    return None


class Sizes:
    """Sizes of files from before this run. A remote folder is listed once, not asked about each file."""

    def __init__(self) -> None:
        self._listing = lru_cache(maxsize=4)(self._list)

    def __call__(self, location: str) -> int | None:
        if not is_url(location):
            return size_of(location)
        folder, name = split(location)
        return self._listing(folder).get(name)

    @staticmethod
    def _list(folder: str) -> dict[str, int]:
        with _reading(folder) as (system, path), suppress(FileNotFoundError):
            return {info["name"].rpartition("/")[2]: info["size"] for info in system.ls(path, detail=True)}
        return {}


@contextmanager
def peeking(url: str) -> Iterator[BinaryIO]:
    """Open a remote file to read a few parts of it."""
    with _reading(url) as (system, path), system.open(path, "rb", block_size=_PEEK_BYTES) as stream:
        yield stream


@contextmanager
def local_copy(location: str) -> Iterator[Path]:
    """Give a local path to the file, downloading it for the length of the block if need be."""
    if not is_url(location):
        yield Path(location)
        return
    with tempfile.TemporaryDirectory(prefix="pagesieve-") as folder:
        copy = Path(folder, "input")
        with _reading(location) as (system, path):
            system.get_file(path, str(copy))
        yield copy


@contextmanager
def writing(location: str) -> Iterator[BinaryIO]:
    """Open a seekable file that appears at the location, whole, once the block has succeeded."""
    if not is_url(location):
        with whole_file(location) as stream:
            yield stream
        return
    system, path = connect(location)
    with tempfile.TemporaryDirectory(prefix="pagesieve-") as folder:
        ending = _ENDING.search(location)  # Drivers guess the content type from it.
        copy = Path(folder, "output" + (ending[0] if ending else ""))
        with whole_file(copy) as stream:
            yield stream
        try:
            if location.partition("://")[0].lower() in _OBJECT_STORES:
                system.put_file(str(copy), path)
            else:
                parent = path.rpartition("/")[0]
                system.makedirs(parent, exist_ok=True)
                system.put_file(str(copy), partial := f"{parent}/.pagesieve-{secrets.token_hex(8)}.partial")
                system.mv(partial, path)
        except Exception as error:
            raise unwritable(location, error) from error


def check_writable(location: str) -> None:
    """Raise if a file could not be written there. Only trying tells that of a store."""
    if not is_url(location):
        return local_files.check_writable(location)
    try:
        write(probe := join(split(location)[0], f".pagesieve-{secrets.token_hex(8)}.partial"), b"")
    except OutputError as error:
        raise about(error, location) from error.__cause__
    remove(probe)


def write(location: str, content: bytes) -> None:
    """Write a file whole or not at all."""
    with writing(location) as stream:
        stream.write(content)


def move(location: str, to: str) -> None:
    """Rename a file within its folder."""
    if is_url(location):
        with local_copy(location) as path:  # The drivers' own would read [ and * in a name as patterns.
            write(to, path.read_bytes())
        return remove(location)
    try:
        Path(location).rename(to)
    except OSError as error:
        raise unwritable(to, error) from error


def remove(location: str) -> None:
    """Delete a file that is of no more use. One that will not go does no harm."""
    with suppress(OSError):
        if is_url(location):
            system, path = connect(location)
            system.rm_file(path)
        else:
            Path(location).unlink()


def names_in(folder: str) -> list[str]:
    """List the files of one of our own folders, which may not exist."""
    if is_url(folder):
        return list(files_under(folder))
    with suppress(OSError):
        return [path.name for path in Path(folder).iterdir()]
    return []


def remove_if_empty(folder: str) -> None:
    """Delete a local folder that holds nothing."""
    if not is_url(folder):
        with suppress(OSError):
            Path(folder).rmdir()
