"""Numba's cache on disk, made to survive damaged files, full disks and read-only folders.

These classes of Numba's are not public. If they change, `jit` goes back to the plain cache.
"""

from __future__ import annotations

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys

from ..errors import printable

# NUMBA_CACHE_DIR, the package's own folder, and the user's cache folder.
_LOCATORS = (caching.UserProvidedCacheLocator, caching.InTreeCacheLocator, caching.UserWideCacheLocator)


class KernelCache(caching.NullCache):
    """Writes to the first folder that can be written, and also reads the read-only ones before it."""

    def __init__(self, function: Callable[..., Any], is_lean: bool = False) -> None:
        self._is_lean = is_lean
        self._places = [place for locator in _LOCATORS if (place := _place(locator, function))]

    @cached_property
    def _searched(self) -> list[Any]:
        for index, place in enumerate(self._places):
            with suppress(OSError):
                place.check_writable()
                return self._places[: index + 1]
        return self._places

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        for place in self._searched:
            try:
                load = place.load_lean if self._is_lean else place.load_overload
                if (compiled := load(sig, target_context)) is not None:
                    return compiled
            except MemoryError:
                raise
            except Exception:  # A damaged pickle raises almost anything.
                with suppress(OSError):
                    place.flush()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            for place in self._searched[-1:]:
                place.check_writable()
                place.save_overload(sig, cres)
        except OSError as error:
            _warn_once(error.strerror)


class _CheckedFiles:
    """Keeps a checksum and the key with the machine code.

    Damaged code would crash the process, and two processes may give one file to different signatures.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        data = serialize.dumps((key, code))
        self._files.save(key, (zlib.crc32(data), data))

    def load(self, key: Any) -> Any:
        stored = self._files.load(key)
        if stored is None or stored[0] != zlib.crc32(stored[1]):
            return None
        stored_key, code = pickle.loads(stored[1])
        return code if stored_key == key else None


def _place(locator: Any, function: Callable[..., Any]) -> Any:
    try:
        return _cache_class(locator)(function)
    except RuntimeError:  # NUMBA_CACHE_DIR is not set, or the source is not a file.
        return None


@cache
def _cache_class(locator: Any) -> Any:
    class AnyFolder(locator):
        def ensure_cache_path(self) -> None:
            """Numba passes over a folder that it cannot write, even to read from it."""

    class Coding(caching.CompileResultCacheImpl):
        _locator_classes = [AnyFolder]  # noqa: RUF012

    class Place(caching.FunctionCache):
        _impl_class = Coding

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            self._cache_file: Any = _CheckedFiles(self._cache_file)

        def load_lean(self, sig: Any, target_context: Any) -> Any:
            """Load code that calls none of Numba's library, whose import takes a third of a second."""
            if not hasattr(self, "_load_overload"):
                return self.load_overload(sig, target_context)
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)

        def check_writable(self) -> None:
            locator.ensure_cache_path(self._impl.locator)

    return Place


@cache
def _warn_once(reason: str | None) -> None:
    logging.getLogger("pagesieve").warning(
        "the cache of compiled code cannot be written (%s), so every run compiles again; "
        "set NUMBA_CACHE_DIR to a writable folder with free space",
        printable(str(reason)),
    )
