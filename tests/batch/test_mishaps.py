"""Full disks, inputs that change, and two runs at once: nothing is mixed, lost or left behind."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from io_commands import watch_compression
from io_samples import ink, save_book, save_scan, tree

import pagesieve
from pagesieve.batch import segmenting
from pagesieve.batch.compressing import Compressing
from pagesieve.batch.work import close_input
from pagesieve.compression import steps
from pagesieve.compression.pdf import building
from pagesieve.errors import OutputError

# A limit on the size of files makes writing fail as on a full disk.
WITH_LITTLE_ROOM = """
import resource, signal, pagesieve
from pagesieve.compression.pdf import building
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
save = building.save
building.save = lambda *given: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, -1)) or save(*given)
try:
    pagesieve.compress("book.tif", "out.pdf")
except pagesieve.PagesieveError as error:
    print(error)
"""


class FullDisk(io.BytesIO):
    def write(self, data):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def waiting(workspace):
    return sorted((workspace.parent / "state").glob("*/*.json"))


def before_assembly(monkeypatch, mishap):
    """Let something happen once, when all pages are done."""
    real = Compressing.assemble

    def assemble(*given):
        monkeypatch.setattr(Compressing, "assemble", real)
        mishap()
        return real(*given)

    monkeypatch.setattr(Compressing, "assemble", assemble)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_write_that_fails_midway_is_an_ordinary_error(workspace):
    save_book(workspace / "book.tif", 3, size=(400, 400))
    done = subprocess.run([sys.executable, "-c", WITH_LITTLE_ROOM], capture_output=True, text=True)
    assert (done.returncode, done.stdout.partition(";")[0]) == (
        0,
        "out.pdf: cannot be written (File too large)",
    )
    assert list(tree(workspace)) == ["book.tif"]


def test_inline_a_full_disk_is_named_and_the_pages_wait_for_the_rerun(run, workspace, monkeypatch):
    save_book(workspace / "book.tif", 3)
    pages, save = watch_compression(monkeypatch), building.save
    with monkeypatch.context() as full:
        full.setattr(building, "save", lambda pdf, stream, *more: save(pdf, FullDisk(), *more))
        result = run("compress book.tif -o out.pdf")
    assert result.status == 1 and result.err.startswith(
        "error: out.pdf: cannot be written, as its disk is full"
    )
    assert list(tree(workspace)) == ["book.tif"] and len(waiting(workspace)) == 3
    assert run("compress book.tif -o out.pdf").status == 0
    assert pages == [1, 2, 3] and not waiting(workspace)


def test_inline_pages_that_cannot_fit_do_not_wait(run, workspace):
    save_book(workspace / "book.tif", 2)
    assert run("compress book.tif -o out.pdf --max-size 100").status == 1 and not waiting(workspace)


@pytest.mark.parametrize("target", ["book.tif/out.pdf", "folder.pdf", "x" * 300 + ".pdf"], ids=len)
def test_inline_an_unwritable_target_is_found_before_the_work(run, workspace, monkeypatch, target):
    save_book(workspace / "book.tif", 2)
    (workspace / "folder.pdf").mkdir()
    pages = watch_compression(monkeypatch)
    with pytest.raises(OutputError):
        pagesieve.compress("book.tif", target)
    if target != "folder.pdf":  # The command would write into that.
        assert run("compress book.tif -o", target).status == 1
    assert pages == []


def two_versions(workspace, name):
    for folder, seed in ((workspace, 0), (workspace / "new", 9)):
        folder.mkdir(exist_ok=True)
        if name.endswith(".pdf"):
            save_scan(folder / name, [ink(200, 150, seed + page) for page in range(3)])
        else:
            save_book(folder / name, 3, size=(96 + seed, 128))

    def replace():
        close_input()  # As when another worker goes on.
        Path("new", name).replace(name)

    return replace


@pytest.mark.parametrize("name", ["book.pdf", "book.tif"])
def test_inline_an_input_that_is_replaced_between_pages_fails(run, workspace, monkeypatch, name):
    replace, real = two_versions(workspace, name), steps.compress_unit

    def replacing(path, unit, *more, **given):
        record = real(path, unit, *more, **given)
        if unit.page == 2 and Path("new", name).exists():
            replace()
        return record

    monkeypatch.setattr(steps, "compress_unit", replacing)
    result = run(f"compress {name} -o out.pdf")
    assert result.status == 1 and "has changed during the run" in result.err
    assert not Path("out.pdf").exists()
    assert run(f"compress {name} -o out.pdf").status == 0
    pagesieve.compress(name, "whole.pdf")
    assert Path("out.pdf").read_bytes() == Path("whole.pdf").read_bytes()


def test_a_pdf_that_is_replaced_before_the_assembly_fails(workspace, monkeypatch):
    before_assembly(monkeypatch, two_versions(workspace, "book.pdf"))
    with pytest.raises(pagesieve.PagesieveError, match=r"book\.pdf: has changed during the run"):
        pagesieve.compress("book.pdf", "out.pdf")
    assert not Path("out.pdf").exists()


def test_inline_segment_does_not_mix_versions_either(run, workspace, monkeypatch):
    replace, real = two_versions(workspace, "book.tif"), segmenting.render
    monkeypatch.setattr(segmenting, "render", lambda *given: replace() or real(*given))
    result = run("segment book.tif -o out --format json")
    assert result.status == 1 and result.err.count("has changed during the run") == 2


@pytest.mark.parametrize("other", ["--mask-codec g4", "--force"])
def test_inline_two_runs_into_one_file_both_succeed(run, workspace, monkeypatch, other):
    save_book(workspace / "book.tif", 3)
    pagesieve.compress("book.tif", "alone.pdf")
    results = []
    before_assembly(monkeypatch, lambda: results.append(run(f"compress book.tif -o out.pdf {other}")))
    results.append(run("compress book.tif -o out.pdf"))
    assert [result.status for result in results] == [0, 0] and not waiting(workspace)
    assert Path("out.pdf").read_bytes() == Path("alone.pdf").read_bytes()


def test_inline_a_run_spares_the_pages_of_one_that_is_under_way(run, workspace, monkeypatch):
    save_book(workspace / "book.tif", 3)
    pages = watch_compression(monkeypatch, mishaps := {})

    def start_another():
        mishaps[3] = KeyboardInterrupt()
        run("compress book.tif -o out.pdf --mask-codec g4")

    before_assembly(monkeypatch, start_another)
    assert run("compress book.tif -o out.pdf").status == 0
    assert run("compress book.tif -o out.pdf --mask-codec g4").status == 0
    assert pages == [1, 2, 3, 1, 2, 3] and not waiting(workspace)
