"""Inside a worker process. It tells its supervisor when its time counts, and what the library logs."""

from __future__ import annotations

import gc
import logging
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import traceback
from functools import cache
from multiprocessing.connection import Connection, wait
from pathlib import Path

from ..errors import PagesieveError, is_out_of_memory, out_of_memory
from ..storing.files import remove_partial_files
from ..words.tesseract import stop_all
from .executors import Call, Outcome, Value

PRINTED = "printed"
_IDLE_SECONDS = 120  # Under a Dask worker, nobody else says when the job is over.

_supervisor: Connection
_scratch: str
_alerts: list[str] = []
_busy, _used = threading.Lock(), threading.Event()


class _Forwarder(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        (_alerts.append if record.levelno >= logging.WARNING else _supervisor.send)(record.getMessage())


def start(supervisor: Connection, scratch: str) -> None:
    """Set the process up. `scratch` is an empty folder for its temporary files."""
    global _supervisor, _scratch
    _supervisor, _scratch, tempfile.tempdir = supervisor, scratch, scratch
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _leave)
    with Path(scratch, PRINTED).open("ab") as printed:  # Decoders print as they please.
        os.dup2(printed.fileno(), 1)
        os.dup2(printed.fileno(), 2)
    if sys.platform != "win32":  # Or Ctrl-Z would stop the work, and not its time limit.
        os.setsid()
    logging.getLogger("pagesieve").setLevel(logging.INFO)
    logging.getLogger("pagesieve").addHandler(_Forwarder())
    threading.Thread(target=_leave_when_unwanted, daemon=True).start()


def perform(call: Call[Value]) -> Outcome[Value]:
    """Do a call, and turn whatever it raises into one line."""
    has_started = False
    with _busy:
        try:
            _prepare(call)
            if "numba" in sys.modules:
                _stop_clock_while_compiling()
            _supervisor.send(has_started := True)
            return Outcome(call.work(), alerts=tuple(_alerts))
        except Exception as error:
            return Outcome(error=_as_error(error), is_fatal=not has_started, alerts=tuple(_alerts))
        finally:
            _alerts.clear()
            _used.set()


def _prepare(call: Call[Value]) -> None:
    """Libraries load quicker with the collector off, and it need never search their objects again."""
    loaded = len(sys.modules)
    gc.disable()
    try:
        call.prepare()
    finally:
        if len(sys.modules) > loaded:
            gc.freeze()
        gc.enable()


def _as_error(error: Exception) -> PagesieveError:
    if isinstance(error, PagesieveError):
        return error
    if is_out_of_memory(error) or is_out_of_memory(error.__context__ or error):  # A library may reword it.
        return out_of_memory(what="the work")
    frame = traceback.extract_tb(error.__traceback__)[-1]
    fault = f"{type(error).__name__}: {error}, at {Path(frame.filename).name}:{frame.lineno}"
    return PagesieveError(f"met a fault in pagesieve ({fault})", "please report it with the file")


@cache
def _stop_clock_while_compiling() -> None:
    """Compiling is no fault of the page, and would never be finished under a short time limit."""
    from numba.core import event

    class Listener(event.Listener):
        depth = 0

        def notify(self, happened: event.Event) -> None:
            was_idle, self.depth = not self.depth, self.depth + (1 if happened.is_start else -1)
            if was_idle or not self.depth:
                _supervisor.send(not self.depth)

        on_start = on_end = notify

    event.register("numba:compiler_lock", Listener())


def _leave_when_unwanted() -> None:
    """A pool's processes would outlive a parent that is killed."""
    parent = multiprocessing.parent_process()
    while parent and not wait([parent.sentinel], _IDLE_SECONDS) and (_busy.locked() or _used.is_set()):
        _used.clear()
    _leave()


def _leave(*signal_and_frame: object) -> None:
    stop_all()
    remove_partial_files()
    shutil.rmtree(_scratch, ignore_errors=True)
    os._exit(0)  # Tearing down the libraries one by one takes longer than a page.
