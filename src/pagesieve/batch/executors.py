"""Where calls run, on this machine or on a Dask cluster, with a bounded number in flight."""

from __future__ import annotations

import math
import os
import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol, TypeVar

from .isolation import Call, Outcome, Pool, Value

_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")

Item = TypeVar("Item")


class Executor(Protocol):
    """Threads, here or elsewhere, each of which hands its call to a `Pool`."""

    calls_per_slot: int  # In flight: enough that no worker waits for the leader.

    def submit(self, call: Call[Value]) -> Future[Outcome[Value]]:
        """Start a call, or hold it back to send with others."""

    def flush(self) -> None:
        """Start the calls that were held back."""

    def slots(self) -> int:
        """Count the calls that can run at once."""


def usable_cores() -> int:
    """Count the cores that this process may use, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = _CPU_QUOTA.read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def open_executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    """Start local workers, or join a cluster."""
    if scheduler is None:
        return _local(jobs or usable_cores())
    from .cluster import Cluster

    return closing(Cluster(scheduler, jobs))


class _Local:
    calls_per_slot = 4

    def __init__(self, threads: ThreadPoolExecutor, pool: Pool, jobs: int) -> None:
        self._threads, self._pool, self._jobs = threads, pool, jobs

    def submit(self, call: Call[Value]) -> Future[Outcome[Value]]:
        return self._threads.submit(self._pool.run, call)

    def flush(self) -> None:
        pass

    def slots(self) -> int:
        return self._jobs


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(jobs) as threads, closing(Pool()) as pool:
        yield _Local(threads, pool, jobs)


class Dispatcher:
    """Feeds an executor, and handles each outcome in the calling thread."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._handlers: dict[Future[Any], Callable[[Outcome[Any]], None]] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    @property
    def slots(self) -> int:
        """The number of calls that can run at once."""
        return self._executor.slots()

    @property
    def _room(self) -> int:
        return self._executor.calls_per_slot * self.slots

    def submit(self, call: Call[Value], handle: Callable[[Outcome[Value]], None]) -> None:
        """Start a call, first waiting for room. A handler may submit one call in place of its own."""
        self.wait_until(lambda: len(self._handlers) < self._room)
        future = self._executor.submit(call)
        self._handlers[future] = handle
        future.add_done_callback(self._finished.put)

    def wait_until(self, condition: Callable[[], object]) -> None:
        """Handle outcomes until the condition holds."""
        while not condition():
            if self._finished.empty():
                self._executor.flush()
            future = self._finished.get()
            handle, outcome = self._handlers.pop(future), future.result()
            if outcome.error and outcome.is_fatal:
                raise outcome.error
            handle(outcome)

    def finish(self) -> None:
        """Handle all outcomes."""
        self.wait_until(lambda: not self._handlers)

    def in_order(
        self, items: Iterable[Item], ask: Callable[[Item], Call[Value] | Outcome[Value]]
    ) -> Iterator[tuple[Item, Outcome[Value]]]:
        """Yield each item with the outcome of its call, in the items' order. `ask` may know it already."""
        waiting: deque[tuple[Item, list[Outcome[Value]]]] = deque()

        def first() -> tuple[Item, Outcome[Value]]:
            item, answer = waiting.popleft()
            self.wait_until(lambda: answer)
            return item, answer[0]

        for item in items:
            question = ask(item)
            answer = [question] if isinstance(question, Outcome) else []
            if isinstance(question, Call):
                self.submit(question, answer.append)
            waiting.append((item, answer))
            while waiting and (waiting[0][1] or len(waiting) > self._room):
                yield first()
        while waiting:
            yield first()
