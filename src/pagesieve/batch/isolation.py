"""Running a call in a supervised process, so that a crash or a hang costs that call alone."""

from __future__ import annotations

import logging
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import IO, Generic, TypeVar, cast

from ..errors import PagesieveError

GRACE_SECONDS = 1.0  # For a worker to remove its partial file once it is told to stop.

_ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "OPENCV_FOR_THREADS_NUM",
    ),
    "1",
)
_LAST_WORDS_BYTES = 300

Value = TypeVar("Value")


@dataclass(frozen=True)
class Call(Generic[Value]):
    """Work for another process. `prepare` runs first and untimed; its failure ends the whole batch."""

    work: Callable[[], Value]
    timeout: float | None = None
    prepare: Callable[[], object] | None = None


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """A call's value or its error."""

    value: Value | None = None
    error: PagesieveError | None = None
    is_fatal: bool = False

    def result(self) -> Value:
        """Return the value, or raise the error."""
        if self.error:
            raise self.error
        return cast(Value, self.value)


class Message(Enum):
    """What a worker tells its supervisor."""

    START_CLOCK = auto()
    STOP_CLOCK = auto()
    LOG = auto()
    OUTCOME = auto()


class _Worker:
    """One process, used by one thread at a time. Any thread may stop it."""

    def __init__(self) -> None:
        self._scratch = tempfile.mkdtemp(prefix="pagesieve-")
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115, as it lives as long as the process
        # Not multiprocessing, which a Dask worker may not use. A session of its own keeps Ctrl-C from it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", self._scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._clock: threading.Timer | None = None
        self.has_timed_out = self.has_started = False

    @property
    def is_usable(self) -> bool:
        return not self.has_timed_out and self._process.poll() is None

    def run(self, call: Call[Value]) -> Outcome[Value] | None:
        """Return None if the process ends without an answer."""
        self.has_started = False
        request = pickle.dumps(pickle.dumps(call))  # Twice, so that reading it imports nothing.
        try:
            self._requests.write(request)
            self._requests.flush()
            while True:
                message, content = pickle.load(self._replies)
                if message is Message.OUTCOME:
                    return content
                if message is Message.LOG:
                    logging.getLogger("pagesieve").log(content[0], "%s", content[1])
                else:
                    self.has_started = True
                    self._set_clock(call.timeout if message is Message.START_CLOCK else None)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            return None
        finally:
            self._set_clock(None)

    def _set_clock(self, seconds: float | None) -> None:
        if self._clock:
            self._clock.cancel()
        if seconds:
            self._clock = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._time_out)
            self._clock.daemon = True
            self._clock.start()

    def _time_out(self) -> None:
        self.has_timed_out = True
        self.stop()

    def dismiss(self) -> None:
        """Tell the process to stop."""
        with suppress(OSError):
            self._requests.close()

    def stop(self) -> None:
        """See that the process has stopped."""
        self.dismiss()
        try:
            self._process.wait(GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def close(self) -> str:
        """Stop the process, release its files, and say how it ended."""
        self.stop()
        with self._replies, self._printed as printed:
            printed.seek(max(0, printed.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES))
            last_words = printed.read().decode(errors="replace").strip().rpartition("\n")[2]
        status = self._process.returncode
        return (signal.strsignal(-status) if status < 0 else last_words) or f"exit status {status}"


class Pool:
    """Worker processes, started when needed: as many as there are threads that call `run` at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._is_closed = False

    def run(self, call: Call[Value], attempts: int = 2) -> Outcome[Value]:
        """Do the call. A crash gets a second attempt, since the cause may lie with an earlier page."""
        try:
            worker = self._take()
        except OSError as error:
            failure = PagesieveError(f"a worker cannot be started ({error})", "check TMPDIR, or lower --jobs")
            return Outcome(error=failure, is_fatal=True)
        outcome = worker.run(call)
        with self._lock:
            self._busy.remove(worker)
            if outcome and not self._is_closed:
                self._idle.append(worker)
                return outcome
        ending = worker.close()
        if worker.has_timed_out:
            remedy = "raise --timeout, or export or scan it again"
            return Outcome(error=PagesieveError(f"was not done within {call.timeout:g} s", remedy))
        if attempts > 1:
            return self.run(call, attempts - 1)
        if not worker.has_started:
            failure = PagesieveError(f"a worker died as it started ({ending})", "check the installation")
            return Outcome(error=failure, is_fatal=True)
        remedy = "export or scan it again; if memory ran out, lower --jobs"
        return Outcome(error=PagesieveError(f"crashed its worker ({ending})", remedy))

    def _take(self) -> _Worker:
        with self._lock:
            if self._is_closed:
                raise OSError("the batch has ended")
            while self._idle and not self._idle[-1].is_usable:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
            return worker

    def close(self) -> None:
        """Stop every worker, also in the middle of a call."""
        with self._lock:
            self._is_closed = True
            idle, busy, self._idle = self._idle, list(self._busy), []
        for worker in idle + busy:
            worker.dismiss()
        for worker in idle:
            worker.close()
        for worker in busy:
            worker.stop()


def no_work() -> None:
    """The work of a call that only prepares."""
