"""Where a job's calls run, with a bounded number in flight."""

from __future__ import annotations

import logging
import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from ..errors import PagesieveError
from .work import close_input

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Call(Generic[Value]):
    """Work for an executor. `prepare` runs first and untimed; its failure ends the whole job.

    If the work has kernels to compile, a worker with nothing else to do may run `compile_ahead`.
    """

    work: Callable[[], Value]
    timeout: float | None = None
    prepare: Callable[[], object] = int
    compile_ahead: Callable[[], object] | None = None


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """A call's value or its error."""

    value: Value | None = None
    error: PagesieveError | None = None
    is_fatal: bool = False
    alerts: tuple[str, ...] = ()  # What a worker warned of. On a cluster, nobody would hear it there.

    def result(self) -> Value:
        """Return the value, or raise the error."""
        if self.error:
            raise self.error
        return cast(Value, self.value)


class Executor:
    """Runs calls, and handles each outcome in the calling thread."""

    slots = 1  # Calls that can run at once.
    calls_per_slot = 4  # In flight: enough that no worker waits for the leader.

    def __init__(self) -> None:
        self._handlers: dict[Future[Any], Callable[[Outcome[Any]], object]] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def _start(self, call: Call[Value]) -> Future[Outcome[Value]]:
        raise NotImplementedError

    def _flush(self) -> None:
        """Start any calls that were held back to travel together."""

    def close(self) -> None:
        """Stop all work, also in the middle of a call."""

    def submit(self, call: Call[Value], handle: Callable[[Outcome[Value]], object]) -> None:
        """Start a call, first waiting for room. A handler may submit one call in place of its own."""
        self.wait_until(lambda: len(self._handlers) < self.calls_per_slot * self.slots)
        future = self._start(call)
        self._handlers[future] = handle
        future.add_done_callback(self._finished.put)

    def wait_until(self, condition: Callable[[], object] | None = None) -> None:
        """Handle outcomes until the condition holds, or none is left."""
        while self._handlers and not (condition and condition()):
            if self._finished.empty():
                self._flush()
            try:
                future = self._finished.get(timeout=1)  # On Windows, Ctrl-C cannot end an endless wait.
            except queue.Empty:
                continue
            handle, outcome = self._handlers.pop(future), future.result()
            for alert in outcome.alerts:
                logging.getLogger("pagesieve").warning("%s", alert)
            if outcome.error and outcome.is_fatal:
                raise outcome.error
            handle(outcome)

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
            while waiting and (waiting[0][1] or len(waiting) > self.calls_per_slot * self.slots):
                yield first()
        while waiting:
            yield first()


class Inline(Executor):
    """Does each call at once in the calling thread, so with no time limit and no shelter from a crash."""

    def submit(self, call: Call[Value], handle: Callable[[Outcome[Value]], object]) -> None:
        call.prepare()
        try:
            outcome = Outcome(call.work())
        except PagesieveError as error:
            outcome = Outcome(error=error)
        handle(outcome)

    def close(self) -> None:
        close_input()
