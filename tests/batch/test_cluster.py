"""A real Dask scheduler and workers, on loopback only."""

import json
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from io_commands import finish, held_up, start, wait_for
from io_samples import records, save_book, tree
from support import library

from pagesieve.batch import cluster as cluster_module
from pagesieve.batch.isolation import Call
from pagesieve.errors import PagesieveError

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    library("distributed")
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", file)
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        workers = [dask("worker", address, *options, "--name", name) for name in "01"]
        client = stack.enter_context(library("distributed").Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers, client=client)


def test_losing_a_worker_loses_no_page_and_losing_the_scheduler_ends_the_run(run, workspace, cluster):
    save_book(workspace / "book.tif", 40)
    (workspace / "empty.png").touch()
    local = run("segment book.tif empty.png -o local")

    with held_up(workspace / "out/book-0010.json"):
        process = start("segment book.tif empty.png -o out --scheduler", cluster.address)
        wait_for((workspace / "out/book-0025.json").exists)
        # The worker that has been at one call the longest is the one that is held up.
        began = cluster.client.run(
            lambda dask_worker: min(
                (task.start_time or 9e99 for task in dask_worker.state.executing), default=9e99
            )
        )
        name = cluster.client.run(lambda dask_worker: dask_worker.name)[min(began, key=began.get)]
        cluster.workers[int(name)].kill()
    result = finish(process)
    assert (result.status, result.err) == (1, local.err)
    assert tree(workspace / "out") == tree(workspace / "local")

    run("compress book.tif -o local.pdf --pages 1-4")
    assert (
        finish(start("compress book.tif -o pdf/a.pdf --pages 1-4 --scheduler", cluster.address)).status == 0
    )
    assert [path.read_bytes() for path in (workspace / "pdf").iterdir()] == [
        (workspace / "local.pdf").read_bytes()
    ]

    with held_up(workspace / "again/book-0010.json"):
        process = start("segment book.tif -o again --scheduler", cluster.address)
        wait_for((workspace / "again/book-0002.json").exists)
        cluster.scheduler.kill()
        result = finish(process)
    assert result.status == 1
    assert result.err.count("\n") == result.err.count("the cluster failed") == 1
    assert "failed" not in {record["status"] for record in records(workspace / "again/pagesieve.jsonl")}


def test_a_worker_of_another_version_is_refused():
    outcome = cluster_module._pagesieve_page(Call(int), "0.0.0")
    assert outcome.is_fatal
    assert "same version" in str(outcome.error)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PagesieveError, match=r"pagesieve\[cluster\]"):
        cluster_module.Cluster("tcp://127.0.0.1:8786", None)
