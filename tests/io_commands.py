"""Running the command, with its default method and real workers unless a test's name says otherwise."""

import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from unittest import mock

import pytest
from support import ROOT

from pagesieve.batch.compressing import Compressing
from pagesieve.batch.executors import Inline
from pagesieve.batch.processes import Pool, Processes
from pagesieve.cli import main
from pagesieve.storing.files import whole_file

COMMAND = [sys.executable, "-m", "pagesieve"]
_WORKERS = Pool()  # A worker takes a second to start, so the tests share one. It ends with this process.


class SharedWorker(Processes):
    def __init__(self):
        super().__init__(1)
        self._pool = _WORKERS

    def close(self):
        self._threads.shutdown(cancel_futures=True)


@dataclass
class Result:
    status: int
    out: str
    err: str


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty working folder, with the user's cache beside it."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("PAGESIEVE_STATE", str(tmp_path / "state"))
    return tmp_path / "work"


@pytest.fixture
def run(workspace, monkeypatch, capsys, request):
    """Lead a command from this process. A test with "inline" in its name does the pages here too."""
    executor = Inline if "inline" in request.node.originalname else SharedWorker
    monkeypatch.setattr("pagesieve.cli.jobs.open_executor", lambda jobs, scheduler: closing(executor()))
    return lambda line, *more: Result(main([*line.split(), *map(str, more)]), *capsys.readouterr())


def start(line, *more, **options):
    """Start the real command."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([*COMMAND, *line.split(), *map(str, more)], **options)


def finish(process):
    try:
        out, err = process.communicate(timeout=180)
    finally:
        process.kill()
    return Result(process.returncode, out, err)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@contextmanager
def held_up(target):
    """Keep a worker waiting at this file, so that the test decides what happens midway."""
    with suppress(GeneratorExit), whole_file(target):
        yield
        raise GeneratorExit  # Leave without writing it.


def watch_compression(monkeypatch, mishaps=None):
    """List the pages that get compressed inline. One whose number is in `mishaps` raises that instead."""
    pages, real = [], Compressing._compress

    def spy(steps, part, unit):
        if unit.page in (mishaps or ()):
            raise mishaps.pop(unit.page)
        pages.append(unit.page)
        return real(steps, part, unit)

    monkeypatch.setattr(Compressing, "_compress", spy)
    return pages


def first_release():
    """Have the version of the stored samples: under another, every page is done again."""
    return mock.patch("pagesieve.__version__", "0.1.0")


def stamps(folder):
    """What changes when a file is written again."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".jsonl")
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def rewritten(folder, before):
    return sorted(name for name, stamp in stamps(folder).items() if before.get(name) != stamp)


def recipe(title):
    """The commands under one heading of the cookbook, without their comments."""
    section = (ROOT / "docs/cookbook.md").read_text().split(f"\n## {title}\n")[1].split("\n## ")[0]
    blocks = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    return [line.partition("  #")[0].strip() for block in blocks for line in block.splitlines()]
