"""Which executor a command gets, and with how many workers."""

from __future__ import annotations

import logging
import math
import multiprocessing
import os
from contextlib import closing, suppress
from pathlib import Path

from .cluster import Cluster
from .executors import Executor, Inline
from .processes import Processes, spawning

_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """Count the cores that this process may use, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = _CPU_QUOTA.read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def open_executor(jobs: int | None, scheduler: str | None) -> closing[Executor]:
    """Use worker processes on this machine, or join a cluster."""
    if scheduler is not None:
        return closing(Cluster(scheduler, jobs))
    try:
        with spawning():
            multiprocessing.get_context("spawn").Lock()
    except (OSError, ImportError) as error:  # As in a container without /dev/shm.
        message = "workers cannot be used here (%s), so pages are done one by one and with no time limit"
        logging.getLogger("pagesieve").warning(message, error)
        return closing(Inline())
    return closing(Processes(jobs or usable_cores()))
