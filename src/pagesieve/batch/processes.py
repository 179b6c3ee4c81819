"""Worker processes, in which a crash or a hang costs one call.

A `ProcessPoolExecutor` cannot stop a running call, and fails all its calls when one process dies. So each
worker is a pool of one, watched by a thread.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from multiprocessing.context import SpawnContext, SpawnProcess
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import COMPILING, PagesieveError, is_out_of_memory
from . import worker
from .executors import Call, Executor, Outcome, Value

_GRACE_SECONDS = 1.0  # For a worker to remove its partial file once it is told to stop.
_LONGEST_WAIT = 1e6  # Seconds; the system takes no limit much longer.
_THREAD_POOLS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
_ENVIRONMENT = {
    **{f"{pool}_THREADS": "1" for pool in _THREAD_POOLS},
    "OPENCV_FOR_THREADS_NUM": "1",
    # glibc would put planes of up to 32 MB in its heap, where those of a large page leave holes.
    "MALLOC_MMAP_THRESHOLD_": str(10 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(48 << 20),
    "PYTHONSAFEPATH": "1",  # Or a random.py among the user's scans would be imported.
    "PYTHONWARNINGS": "ignore",  # After kill -9, multiprocessing would complain of what it tidies up.
}


@contextmanager
def spawning() -> Iterator[None]:
    """Let new processes have our environment, and not run the main script again. One thread at a time."""
    main, before = sys.modules["__main__"], {name: os.environ.get(name) for name in _ENVIRONMENT}
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ.update(_ENVIRONMENT)
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name, value in before.items():
            os.environ.pop(name) if value is None else os.environ.update({name: value})


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A new process inherits this, and so prints no traceback if Ctrl-C comes as it starts."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask and mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


class _Context(SpawnContext):
    def Process(self, **arguments: Any) -> SpawnProcess:  # type: ignore[override]
        """Keep hold of the process, which the pool does not hand out."""
        self.process = SpawnProcess(**arguments, daemon=True)  # Or a Dask worker would wait for it to end.
        return self.process


class _Worker:
    """One process, used by one thread at a time. Any thread may stop it."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="pagesieve-", ignore_cleanup_errors=True)
        self._news, self._sender = multiprocessing.Pipe(duplex=False)
        with spawning():
            context = _Context()
            self._pool = ProcessPoolExecutor(1, context, worker.start, (self._sender, self._scratch.name))
            with _deaf_to_ctrl_c():
                self._pool.submit(int)  # Starts the process.
        self.process = context.process
        self.has_started = False

    def run(self, call: Call[Value], on_compiling: Callable[[Call[Value]], object]) -> Outcome[Value]:
        """Raise `TimeoutError` if the call takes too long, and `BrokenExecutor` if the process dies."""
        self.has_started, deadline = False, None
        future = self._pool.submit(worker.perform, call)
        future.add_done_callback(lambda _: self._sender.send(None))
        while self._news.poll(deadline and max(0, deadline - time.monotonic())):
            match self._news.recv():
                case None:
                    return future.result()
                case str(notice):
                    logging.getLogger("pagesieve").info("%s", notice)
                    if notice == COMPILING:
                        on_compiling(call)
                case is_timed:
                    self.has_started, limit = True, is_timed and call.timeout
                    deadline = time.monotonic() + min(limit, _LONGEST_WAIT) if limit else None
        raise TimeoutError

    def close(self) -> str:
        """Stop the process, release its files, and say how it ended."""
        _stop([self.process])
        self._pool.shutdown()
        last_words = ""
        with self._scratch, self._news, self._sender, suppress(OSError):
            printed = Path(self._scratch.name, worker.PRINTED).read_text(errors="replace")
            last_words = printed.strip().rpartition("\n")[2]
        status = self.process.exitcode or 0
        return (signal.strsignal(-status) if status < 0 else last_words) or f"exit status {status}"


def _stop(processes: list[SpawnProcess]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        if not wait([process.sentinel], max(0, deadline - time.monotonic())):
            process.kill()


class Pool:
    """Workers, started when needed: as many as there are threads that call `run` at once."""

    def __init__(self, on_compiling: Callable[[Call[Any]], object] = id) -> None:
        self._on_compiling = on_compiling
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def run(self, call: Call[Value], attempts: int = 2) -> Outcome[Value]:
        """Do the call. A crash gets a second attempt, since the cause may lie with an earlier page."""
        try:
            taken = self._take()
        except (OSError, RuntimeError) as error:
            cause, remedy = f"a worker cannot be started ({error})", "free some memory, or check TMPDIR"
            return Outcome(error=PagesieveError(cause, remedy), is_fatal=True)
        try:
            outcome = taken.run(call, self._on_compiling)
        except (TimeoutError, BrokenExecutor) as error:
            is_late, ending = isinstance(error, TimeoutError), taken.close()
            self._busy.discard(taken)
        else:
            with self._lock:
                self._busy.discard(taken)
                self._idle.append(taken)
            return outcome
        if is_late:
            cause, remedy = f"was not done within {call.timeout:g} s", "raise --timeout, or scan it again"
        elif attempts > 1:
            return self.run(call, attempts - 1)
        elif ending.startswith("Killed") or is_out_of_memory(RuntimeError(ending)):
            cause, remedy = f"lost its worker, probably for lack of memory ({ending})", "lower --jobs"
        elif taken.has_started:
            cause, remedy = f"crashed its worker ({ending})", "export or scan it again"
        else:
            cause, remedy = f"a worker died as it started ({ending})", "check the installation"
        return Outcome(error=PagesieveError(cause, remedy), is_fatal=not taken.has_started)

    def _take(self) -> _Worker:
        with self._lock:
            if self._is_closed:
                raise OSError("the job has ended")
            while self._idle and not self._idle[-1].process.is_alive():
                self._idle.pop().close()
            taken = self._idle.pop() if self._idle else _Worker()
            self._busy.add(taken)
            return taken

    def close(self) -> None:
        """Stop every worker, also in the middle of a call."""
        with self._lock:
            self._is_closed = True
            _stop([each.process for each in [*self._idle, *self._busy]])
            while self._idle:
                self._idle.pop().close()


class Processes(Executor):
    """The executor for this machine."""

    def __init__(self, jobs: int) -> None:
        super().__init__()
        self.slots, self._threads, self._pool = jobs, ThreadPoolExecutor(jobs), Pool(self._lend_a_hand)

    def _start(self, call: Call[Value]) -> Future[Outcome[Value]]:
        return self._threads.submit(self._pool.run, call)

    def _lend_a_hand(self, call: Call[Any]) -> None:
        """Nobody waits for this: its results reach the other worker through the cache, or not at all."""
        if call.compile_ahead and len(self._handlers) < self.slots:
            with suppress(RuntimeError):  # The job has just ended.
                self._start(Call(call.compile_ahead))

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)
        self._pool.close()  # A worker that had just answered.
