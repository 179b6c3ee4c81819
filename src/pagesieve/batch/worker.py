"""The worker process: does one call at a time, read from standard input, until that closes."""

from __future__ import annotations

import _thread
import logging
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import PagesieveError
from .isolation import GRACE_SECONDS, Call, Message, Outcome

_IDLE_SECONDS = 120  # Under a Dask worker, nobody else says when the batch is over.


class _Channel(logging.Handler):
    """The pipe to the supervisor, which also carries the library's log records."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__()
        self._stream = stream

    def send(self, message: Message, content: object = None) -> None:
        self._stream.write(pickle.dumps((message, content)))
        self._stream.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send(Message.LOG, (record.levelno, record.getMessage()))


def _stop_clock_while_compiling(channel: _Channel) -> None:
    """Compiling is no fault of the page, and would never be finished under a short time limit."""
    from numba.core import event

    class Listener(event.Listener):
        depth = 0

        def on_start(self, started: event.Event) -> None:
            self.depth += 1
            if self.depth == 1:
                channel.send(Message.STOP_CLOCK)

        def on_end(self, ended: event.Event) -> None:
            self.depth -= 1
            if self.depth == 0:
                channel.send(Message.START_CLOCK)

    event.register("numba:compiler_lock", Listener())


def _listen(calls: queue.SimpleQueue[bytes], scratch: Path) -> None:
    """Pass on the calls. When the supervisor lets go or dies, unwind so that no partial file is left."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        _thread.interrupt_main()
        calls.put(b"")
        time.sleep(GRACE_SECONDS)
        _leave(scratch)


def _leave(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)  # Tearing down the libraries one by one takes longer than a page.


def _as_error(error: Exception) -> PagesieveError:
    if isinstance(error, PagesieveError):
        return error
    if isinstance(error, MemoryError):
        return PagesieveError("does not fit in memory", "free some, or lower --jobs")
    frame = traceback.extract_tb(error.__traceback__)[-1]
    fault = f"{type(error).__name__}: {error}, at {Path(frame.filename).name}:{frame.lineno}"
    return PagesieveError(f"met a fault in pagesieve ({fault})", "please report it with the file")


def _serve(calls: queue.SimpleQueue[bytes], channel: _Channel) -> None:
    is_watching_compiler = False
    while request := calls.get(timeout=_IDLE_SECONDS):
        has_started = False
        try:
            call: Call[Any] = pickle.loads(request)
            if call.prepare:
                call.prepare()
            if not is_watching_compiler and "numba" in sys.modules:
                _stop_clock_while_compiling(channel)
                is_watching_compiler = True
            has_started = True
            channel.send(Message.START_CLOCK)
            outcome = Outcome(call.work())
        except Exception as error:
            outcome = Outcome(error=_as_error(error), is_fatal=not has_started)
        channel.send(Message.OUTCOME, outcome)


def main() -> None:
    """Serve calls. The one argument is an empty folder for temporary files."""
    tempfile.tempdir = sys.argv[1]
    scratch = Path(tempfile.tempdir)
    channel = _Channel(os.fdopen(os.dup(sys.stdout.fileno()), "wb"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Decoders print as they please.
    logger = logging.getLogger("pagesieve")
    logger.setLevel(logging.INFO)
    logger.addHandler(channel)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    try:
        threading.Thread(target=_listen, args=(calls, scratch), daemon=True).start()
        _serve(calls, channel)
    finally:
        _leave(scratch)


if __name__ == "__main__":
    main()
