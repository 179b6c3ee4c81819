"""The executor for a Dask cluster. Each thread of a Dask worker supervises one of our own workers."""

from __future__ import annotations

import logging
import time
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import pagesieve

from ..errors import PagesieveError, missing_extra
from .isolation import Call, Outcome, Pool, Value

# A Dask task costs the scheduler some milliseconds, which is a tenth of a page: so calls go in bundles.
_CALLS_PER_TASK = 8
_TASKS_PER_THREAD = 4
_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2  # Workers come and go.

_POOL = Pool()  # Used only inside Dask workers.
_VERSION = pagesieve.__version__


@dataclass(frozen=True)
class Bundle:
    """Calls that travel as one task."""

    calls: list[Call[Any]]
    version: str = _VERSION

    def __call__(self) -> list[Outcome[Any]]:
        if self.version == _VERSION:
            return [_POOL.run(call) for call in self.calls]
        error = PagesieveError(
            f"a worker has pagesieve {_VERSION}, not {self.version}",
            "install the same version on every machine",
        )
        return [Outcome(error=error, is_fatal=True)] * len(self.calls)


class Cluster:
    """A connection to the user's scheduler, which itself repeats the tasks of a worker that is lost."""

    calls_per_slot = _CALLS_PER_TASK * _TASKS_PER_THREAD

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise missing_extra("--scheduler", "cluster") from error
        for name in ("distributed", "distributed.client", "tornado.application"):  # We tell of failures.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._jobs, self._killed_worker = address, jobs, KilledWorker
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise PagesieveError(
                f"no Dask scheduler answers ({error})",
                "start one with 'dask scheduler', and give its address as tcp://HOST:8786",
                address,
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._held: dict[Future[Outcome[Any]], Call[Any]] = {}
        self._tasks: set[Future[list[Outcome[Any]]]] = set()
        self._threads, self._counted = self._count_threads(), time.monotonic()
        if not self._threads:
            logging.getLogger("pagesieve").warning(
                "%s has no workers yet; waiting for 'dask worker'", address
            )

    def submit(self, call: Call[Value]) -> Future[Outcome[Value]]:
        future: Future[Outcome[Value]] = Future()
        self._held[future] = call
        if len(self._held) >= _CALLS_PER_TASK or len(self._tasks) < self.slots():  # Leave no thread idle.
            self.flush()
        return future

    def flush(self) -> None:
        if not self._held:
            return
        held, self._held = self._held, {}
        try:
            task = self._executor.submit(Bundle(list(held.values())))
        except Exception as error:
            raise self._broken(error) from error
        self._tasks.add(task)
        task.add_done_callback(partial(self._deliver, list(held)))

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._threads, self._counted = self._count_threads(), time.monotonic()
        return self._jobs or max(1, self._threads)

    def close(self) -> None:
        """Disconnect, which also withdraws the tasks that have not begun."""
        self._client.close()

    def _deliver(self, futures: list[Future[Outcome[Any]]], task: Future[list[Outcome[Any]]]) -> None:
        self._tasks.discard(task)
        try:
            outcomes = task.result()
        except self._killed_worker:
            lost = PagesieveError("was lost with several Dask workers", "run the command again")
            outcomes = [Outcome(error=lost)] * len(futures)
        except Exception as error:
            outcomes = [Outcome(error=self._broken(error), is_fatal=True)] * len(futures)
        for future, outcome in zip(futures, outcomes, strict=True):
            future.set_result(outcome)

    def _count_threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except Exception as error:
            raise self._broken(error) from error

    def _broken(self, error: Exception) -> PagesieveError:
        reason = "the connection is lost" if isinstance(error, CancelledError) else repr(error)
        return PagesieveError(
            f"the cluster failed ({reason})",
            "check that the scheduler is up and every machine has pagesieve, then run the command again",
            self._address,
        )
