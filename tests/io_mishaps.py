"""Calls for worker processes, which must be able to import them."""

import logging
import os
import re
import signal
import sys
import time
from pathlib import Path

from pagesieve.errors import COMPILING
from pagesieve.storing.files import whole_file


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def crash_once(marker):
    if not Path(marker).exists():
        Path(marker).touch()
        crash()
    return "second time"


def hang():
    """Spins in C without letting go of the interpreter, as a decoder might."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    re.match(r"(a+)+b", "a" * 99)


def write_for_ever(target):
    with whole_file(target):
        while True:
            time.sleep(0.01)


def chatter():
    print("from Python")
    os.write(1, b"from C")
    logging.getLogger("pagesieve").info("100% of a notice")
    logging.getLogger("pagesieve").warning("a warning")
    return os.environ["OMP_NUM_THREADS"]


def reads_nothing():
    """A thread that waits on a piped standard input makes NumPy's import hang on Windows."""
    return os.path.samestat(os.fstat(sys.stdin.fileno()), Path(os.devnull).stat())


def load_numba():
    import numba  # noqa: F401


def compile_until(marker):
    logging.getLogger("pagesieve").info(COMPILING)
    while not marker.exists():
        time.sleep(0.01)
    return "helped"


def compile_slowly():
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        time.sleep(1.5)
    return "compiled"
