import logging
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import io_mishaps as mishaps
import pikepdf
import pytest
from io_commands import Inline, finish, start, wait_for
from io_samples import add_pdf_page, records, save_page, tree

from pagesieve.batch import executors
from pagesieve.batch.executors import Dispatcher
from pagesieve.batch.isolation import Call, Outcome, Pool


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
        (Call(mishaps.crash), "crashed its worker (Killed"),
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
        assert pool.run(Call(mishaps.chatter)).result() == "1"
    assert caplog.messages == ["100% of a notice"]
    assert capfd.readouterr() == ("", "")


def test_compiling_does_not_count_toward_the_time_limit(pool):
    assert pool.run(Call(mishaps.compile_slowly, 1, mishaps.load_numba)).result() == "compiled"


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


def test_calls_in_flight_are_bounded():
    dispatcher, handled = Dispatcher(Inline()), []
    for submitted in range(1, 50):
        dispatcher.submit(Call(int), handled.append)
        assert submitted - len(handled) <= 4
    dispatcher.finish()
    assert len(handled) == 49


def test_answers_come_in_order():
    def ask(number):
        return Outcome(-number) if number % 3 else Call(partial(int, -number))

    answers = Dispatcher(Inline()).in_order(range(20), ask)
    assert [(item, outcome.result()) for item, outcome in answers] == [(n, -n) for n in range(20)]


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 8)])
def test_usable_cores_heed_a_containers_quota(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(executors, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    assert executors.usable_cores() == cores
