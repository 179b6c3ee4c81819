"""The decorators for every Numba kernel."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event, options

from ..errors import COMPILING

Function = TypeVar("Function", bound=Callable[..., Any])

# These spare the compiler work. Not all are public, so each is given only to a Numba that knows it.
_NO_C_CALLER, _NO_PYTHON_CALLER, _NO_ALLOCATION = (
    {name: value} if hasattr(getattr(options, "DefaultOptions", None), name) else {}
    for name, value in (("no_cfunc_wrapper", True), ("no_cpython_wrapper", True), ("_nrt", False))
)


def kernel(function: Function, **more: bool) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk where that is possible."""
    flags: dict[str, Any] = {"nogil": True, "error_model": "numpy", **_NO_C_CALLER, **more}
    with suppress(ImportError, AttributeError, TypeError):  # Numba's private classes may change.
        from .kernel_cache import KernelCache

        compiled: Any = numba.njit(**flags)(function)
        compiled._cache = KernelCache(function, is_lean="_nrt" in flags)
        return cast(Function, compiled)
    try:
        return cast(Function, numba.njit(cache=True, **flags)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return cast(Function, numba.njit(**flags)(function))


def lean(function: Function) -> Function:
    """A kernel that makes and returns no array, and so compiles in about half the time."""
    return kernel(function, **_NO_ALLOCATION)


def helper(function: Function) -> Function:
    """A lean kernel that only other kernels call."""
    return kernel(function, **_NO_ALLOCATION, **_NO_PYTHON_CALLER)


def inlined(function: Function) -> Function:
    """A helper so short that calling it would cost as much as its work."""
    return kernel(function, forceinline=True, **_NO_ALLOCATION, **_NO_PYTHON_CALLER)


class _Announcer(event.Listener):
    """Logs the first compilation, which would otherwise look like a hang."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("pagesieve."):
            self.announced = True
            logging.getLogger("pagesieve").info(COMPILING)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
