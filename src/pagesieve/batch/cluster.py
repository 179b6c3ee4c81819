"""The executor for a Dask cluster. Each thread of a Dask worker supervises one of our own workers."""

from __future__ import annotations

import logging
import time
from concurrent.futures import CancelledError, Future

import pagesieve

from ..errors import PagesieveError, missing_extra
from .isolation import Call, Outcome, Pool, Value

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2  # Workers come and go.

_POOL = Pool()  # Used only inside Dask workers.
_VERSION = pagesieve.__version__


def _pagesieve_page(call: Call[Value], version: str) -> Outcome[Value]:
    if version != _VERSION:
        error = PagesieveError(
            f"a worker has pagesieve {_VERSION}, not {version}", "install the same version on every machine"
        )
        return Outcome(error=error, is_fatal=True)
    return _POOL.run(call)


class Cluster:
    """A connection to the user's scheduler, which itself repeats the calls of a worker that is lost."""

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise missing_extra("--scheduler", "cluster") from error
        for name in ("distributed", "distributed.client", "tornado.application"):  # We tell of failures.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._jobs = address, jobs
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise PagesieveError(
                f"no Dask scheduler answers ({error})",
                "start one with 'dask scheduler', and give its address as tcp://HOST:8786",
                address,
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = self._count_threads(), time.monotonic()
        if not self._threads:
            logging.getLogger("pagesieve").warning(
                "%s has no workers yet; waiting for 'dask worker'", address
            )

    def submit(self, call: Call[Value]) -> Future[Outcome[Value]]:
        try:
            return self._executor.submit(_pagesieve_page, call, _VERSION)
        except Exception as error:
            raise self._broken(error) from error

    def outcome(self, future: Future[Outcome[Value]]) -> Outcome[Value]:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome(
                error=PagesieveError("was lost with several Dask workers", "run the command again")
            )
        except Exception as error:
            raise self._broken(error) from error

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._threads, self._counted = self._count_threads(), time.monotonic()
        return self._jobs or max(1, self._threads)

    def close(self) -> None:
        """Disconnect, which also withdraws the calls that have not begun."""
        self._client.close()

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
