"""Running the command: in this process for speed, or as users do."""

import re
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass

import pytest
from support import ROOT

from pagesieve._files import whole_file
from pagesieve.batch.isolation import Outcome
from pagesieve.cli import main
from pagesieve.errors import PagesieveError

COMMAND = [sys.executable, "-m", "pagesieve"]
QUICK = ["--method", "blocks:range"]  # The cheapest method to load, for tests that are not about labels.


class Inline:
    """An executor without processes, which cost a second each to start."""

    calls_per_slot = 4

    def submit(self, call):
        future, has_started = Future(), False
        try:
            call.prepare and call.prepare()
            has_started = True
            future.set_result(Outcome(call.work()))
        except PagesieveError as error:
            future.set_result(Outcome(error=error, is_fatal=not has_started))
        return future

    def flush(self):
        pass

    def slots(self):
        return 1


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
def run(workspace, monkeypatch, capsys):
    """Run a command line in this process."""
    monkeypatch.setattr("pagesieve.batch.run.open_executor", lambda jobs, scheduler: nullcontext(Inline()))

    def run(line, *more):
        words = [*line.split(), *map(str, more)]
        if words[0] in ("segment", "compress") and "--method" not in words:
            words += QUICK
        return Result(main(words), *capsys.readouterr())

    return run


def start(line, *more, **options):
    """Start the real command."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([*COMMAND, *line.split(), *map(str, more), *QUICK], **options)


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
