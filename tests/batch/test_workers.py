import gc
import logging
import multiprocessing
import os
import time
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from importlib import import_module

import io_mishaps as mishaps
import pikepdf
import pytest
from io_commands import finish, start, wait_for
from io_samples import add_pdf_page, records, save_page, tree

from pagesieve.batch import choosing
from pagesieve.batch.choosing import open_executor
from pagesieve.batch.executors import Call, Executor, Inline, Outcome
from pagesieve.batch.processes import Pool


@pytest.fixture
def pool():
    with closing(Pool()) as pool:
        yield pool


def test_a_worker_is_used_again_and_ends_with_the_pool(pool):
    worker = pool.run(Call(os.getpid)).result()
    assert pool.run(Call(os.getpid)).result() == worker != os.getpid()
    pool.close()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (Call(mishaps.crash), "probably for lack of memory (Killed"),
        (Call(partial(os._exit, 3)), "crashed its worker (exit status 3"),
        (Call(partial(bytearray, 1 << 60)), "does not fit in memory"),
        (Call(mishaps.hang, timeout=0.1), "not done within 0.1 s"),
        (Call(partial(divmod, 1, 0)), "fault in pagesieve (ZeroDivisionError"),
    ],
)
def test_a_mishap_costs_one_call(pool, call, cause):
    outcome = pool.run(call)
    assert cause in str(outcome.error)
    assert not outcome.is_fatal
    assert pool.run(Call(partial(abs, -3))).result() == 3


def test_a_crash_gets_a_second_attempt(pool, tmp_path):
    assert pool.run(Call(partial(mishaps.crash_once, tmp_path / "marker"))).result() == "second time"


@pytest.mark.parametrize("prepare", [mishaps.crash, partial(divmod, 1, 0)])
def test_a_worker_that_cannot_prepare_ends_the_batch(pool, prepare):
    assert pool.run(Call(os.getpid, prepare=prepare)).is_fatal


def test_printing_disturbs_nothing_and_notices_arrive(pool, caplog, capfd):
    with caplog.at_level(logging.INFO, "pagesieve"):
        assert pool.run(Call(mishaps.chatter)) == Outcome("1", alerts=("a warning",))
    assert caplog.messages == ["100% of a notice"]
    assert capfd.readouterr() == ("", "")


def test_compiling_does_not_count_toward_the_time_limit(pool):
    assert pool.run(Call(mishaps.compile_slowly, 1, mishaps.load_numba)).result() == "compiled"


def test_a_spare_worker_compiles_ahead_while_the_first_is_at_work(tmp_path):
    marker, outcomes = tmp_path / "compiled", []
    with open_executor(2, None) as executor:
        call = Call(partial(mishaps.compile_until, marker), timeout=30, compile_ahead=marker.touch)
        executor.submit(call, outcomes.append)
        executor.wait_until()
    assert outcomes == [Outcome("helped")]


def test_a_worker_that_is_stopped_removes_its_partial_file(pool, tmp_path):
    with ThreadPoolExecutor(1) as thread:
        thread.submit(pool.run, Call(partial(mishaps.write_for_ever, tmp_path / "a")))
        wait_for(lambda: tree(tmp_path))
        pool.close()
    assert tree(tmp_path) == {}


def test_a_pdf_that_keeps_its_decoder_busy_costs_itself_alone(workspace):
    with pikepdf.new() as pdf:
        add_pdf_page(pdf, "0 0 m 900 900 l 0 900 l 900 1 l f " * 200_000, size=(900, 900))
        pdf.save("busy.pdf")
    save_page(workspace / "fine.png")
    result = finish(start("segment busy.pdf fine.png -o out --jobs 1 --timeout 2"))
    assert (result.status, result.err.partition(";")[0]) == (1, "error: busy.pdf: was not done within 2 s")
    assert [record["status"] for record in records(workspace / "out/pagesieve.jsonl")] == ["failed", "done"]


class Instant(Executor):
    def _start(self, call):
        future = Future()
        future.set_result(Outcome(call.work()))
        return future


def test_calls_in_flight_are_bounded():
    executor, handled = Instant(), []
    for submitted in range(1, 50):
        executor.submit(Call(int), handled.append)
        assert submitted - len(handled) <= 4
    executor.wait_until()
    assert len(handled) == 49


@pytest.mark.parametrize("executor", [Instant, Inline])
def test_answers_come_in_order(executor):
    def ask(number):
        return Outcome(-number) if number % 3 else Call(partial(int, -number))

    answers = executor().in_order(range(20), ask)
    assert [(item, outcome.result()) for item, outcome in answers] == [(n, -n) for n in range(20)]


def test_no_worker_reads_standard_input_or_the_working_folder(pool, workspace):
    for module in "random", "signal", "pickle":
        (workspace / f"{module}.py").write_text("raise SystemExit")
    assert pool.run(Call(mishaps.reads_nothing)).result()


def test_a_plain_process_pool_cannot_stop_a_call_or_spare_the_others():
    """Why each worker is a pool of its own, with a watcher."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as plain:
        innocent = plain.submit(time.sleep, 60)
        wait_for(innocent.running)
        assert not innocent.cancel()
        plain.submit(os._exit, 1)
        plain.submit(int)  # Until it is woken, the pool may not watch its newest process.
        assert isinstance(innocent.exception(), BrokenExecutor)


def test_without_semaphores_the_work_is_done_inline(monkeypatch, caplog):
    def refuse(context):
        raise OSError("Function not implemented")

    monkeypatch.setattr(multiprocessing.context.SpawnContext, "Lock", refuse)
    with open_executor(2, None) as executor:
        assert isinstance(executor, Inline)
    assert "no time limit" in caplog.text


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 8)])
def test_usable_cores_heed_a_containers_quota(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(choosing, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    assert choosing.usable_cores() == cores


def test_a_worker_collects_garbage_again_once_its_libraries_are_loaded():
    with open_executor(1, None) as executor:
        calls = [
            Call(check, prepare=partial(import_module, "fractions"))
            for check in (gc.get_freeze_count, gc.isenabled)
        ]
        frozen, is_enabled = (outcome.result() for _, outcome in executor.in_order(calls, lambda call: call))
    assert frozen > 0 and is_enabled
