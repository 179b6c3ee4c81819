"""Inputs and outputs on a local S3 server, and on another kind of fsspec store."""

import logging
import os
import shutil
import sys

import pytest
from io_commands import Result, finish, first_release, start, watch_compression
from io_samples import ink, save_book, save_page, save_scan, tree
from support import ROOT, library

import pagesieve
from pagesieve.batch.compressing import Compressing
from pagesieve.batch.work import close_input


@pytest.fixture(scope="module")
def server():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = library("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield "http://{}:{}".format(*server.get_host_and_port())
    server.stop()


@pytest.fixture
def s3(server, monkeypatch, workspace):
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": server,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    system = library("s3fs").S3FileSystem(
        endpoint_url=server, use_listings_cache=False, skip_instance_cache=True
    )
    system.mkdir("archive")
    save_page(workspace / "in/sub/a [1].PNG")
    save_book(workspace / "in/book.tif", 2)
    save_scan(workspace / "in/scan.pdf", [ink(200, 150)] * 2)
    for name, content in {**tree(workspace / "in"), "notes.txt": b"x", "empty.png": b""}.items():
        system.pipe_file(f"archive/in/{name}", content)
    yield system
    for name in system.find("archive"):
        system.rm_file(name)
    system.rmdir("archive")


def remote_tree(system, folder):
    return {name.partition(f"{folder}/")[2]: system.cat_file(name) for name in system.find(folder)}


def test_segment_from_and_to_s3(run, workspace, s3):
    run("segment in -o local --format labels")
    expected = tree(workspace / "local")
    del expected["pagesieve.jsonl"]
    command = "segment s3://archive/in/ -o s3://archive/out --format labels -j 1"
    result = finish(start(command))
    assert (result.status, result.err.partition(";")[0]) == (1, "error: s3://archive/in/empty.png: is empty")
    found = remote_tree(s3, "archive/out")
    assert found.pop("pagesieve.jsonl").count(b'"done"') == 5
    assert found == expected

    # Marked in a way that resuming cannot see, to tell afterwards what was written again.
    for name in "book-0001.labels.png", "sub/a [1].labels.png":
        s3.pipe_file(f"archive/out/{name}", bytes(len(expected[name])))
    s3.pipe_file("archive/in/book.tif", (workspace / "in/book.tif").read_bytes() + b"changed")
    s3.rm_file("archive/out/scan-0002.labels.png")
    finish(start(command))
    found = remote_tree(s3, "archive/out")
    assert [name for name in expected if found[name] != expected[name]] == ["sub/a [1].labels.png"]


def test_inline_compress_from_and_to_s3(run, workspace, s3):
    s3.rm_file("archive/in/empty.png")
    for output in "all.pdf", "each":
        assert run(f"compress in -o local/{output}") == run(
            f"compress s3://archive/in -o s3://archive/out/{output}"
        )
    found, expected = remote_tree(s3, "archive/out"), tree(workspace / "local")
    assert found.pop(log := "each/pagesieve-compress.jsonl").count(b'"done"') == expected.pop(log).count(
        b'"done"'
    )
    assert found == expected


@pytest.mark.parametrize(
    "line",
    [
        "s3a://archive/in/scan.pdf -o s3://archive/in/scan.pdf",
        "s3://archive/in/scan.pdf -o S3A://archive/in/scan.pdf",
        "s3a://archive/in/scan.pdf -o s3://archive/in --force",
        "s3a://archive/in -o s3://archive/in/scan.pdf",
        "{server}/archive/in/scan.pdf -o s3://archive/in/scan.pdf",
    ],
)
def test_inline_an_object_is_known_under_any_url(run, s3, server, line):
    s3.chmod("archive/in/scan.pdf", "public-read")
    master = s3.cat_file("archive/in/scan.pdf")
    result = run(f"compress {line.format(server=server)}")
    assert result.status == 1
    assert "also an input" in result.err or "would replace it" in result.err
    assert s3.cat_file("archive/in/scan.pdf") == master


def test_inline_anothers_object_is_never_lost(run, s3):
    for name in "in/book.pdf", "out/book.pdf":
        s3.pipe_file(f"archive/{name}", b"mine")
    assert run("compress s3a://archive/in/book.tif -o s3://archive/in").status == 1
    assert run("compress s3://archive/in/book.tif -o s3://archive/out").status == 0
    assert s3.cat_file("archive/in/book.pdf") == s3.cat_file("archive/out/book.pdf.bak") == b"mine"


def test_inline_odd_keys_and_folder_markers(run, workspace, s3):
    page = (workspace / "in/sub/a [1].PNG").read_bytes()
    for key, content in {
        "x::y": b"",
        "x::y/a::b.png": page,
        "x::y/v.pdf": b"",
        "x::y/v.pdf/c.png": page,
    }.items():
        s3.pipe_file(f"archive/{key}", content)
    s3.pipe_file("archive/o::ut", b"")
    for _ in range(2):
        assert run("segment s3://archive/x::y -o s3://archive/o::ut --format json") == Result(0, "", "")
    found = [name.removeprefix("archive/o::ut/") for name in s3.find("archive") if "o::ut/" in name]
    assert found == ["a::b.json", "pagesieve.jsonl", "v.pdf/c.json"]


def test_inline_patterns_and_default_outputs(run, s3):
    result = run("compress s3://archive/in/*.tif", "s3://archive/in/sub/a [1].PNG")
    assert (result.status, result.err) == (0, "")
    assert s3.exists("archive/in/book.small.pdf")
    assert s3.exists("archive/in/sub/a [1].small.pdf")


def test_inline_progress_of_the_first_release_is_used(run, workspace, s3, monkeypatch):
    """The sample's names are digests of where its inputs were, which on S3 is the same everywhere."""
    sample, state = ROOT / "tests/stored/interrupted-v1", workspace.parent / "state"
    s3.rm("archive/in", recursive=True)
    for name in "a.pdf", "book.tif":
        s3.put_file(str(sample / name), f"archive/in/{name}")
    shutil.copytree(sample / "state", state)
    next(state.glob("*/*-0003.json")).unlink()
    compressed = watch_compression(monkeypatch)
    with first_release():
        assert run("compress s3://archive/in -o s3://archive/all.pdf").status == 0
    assert compressed == [3]
    pages = pagesieve.read_pages(s3.cat_file("archive/all.pdf"))
    assert [page.grey.min() < 60 < 200 < page.grey.mean() for page in pages] == [True] * 4
    assert [path.suffix for path in state.iterdir()] == [".jsonl"]


def test_inline_objects_get_their_content_type(run, s3):
    run("compress in/scan.pdf -o s3://archive/out/a.pdf")
    run("segment in/scan.pdf -o s3://archive/out --pages 1")
    names = "a.pdf", "scan-0001.json", "scan-0001.labels.png"
    types = [s3.info(f"archive/out/{name}")["ContentType"] for name in names]
    assert types == ["application/pdf", "application/json", "image/png"]


def test_inline_a_missing_bucket_is_found_before_the_work(run, s3, monkeypatch):
    pages = watch_compression(monkeypatch)
    result = run("compress in/scan.pdf -o s3://lost/a.pdf")
    assert (result.status, pages) == (1, []) and "s3://lost/a.pdf: cannot be written" in result.err


def test_inline_an_object_that_is_replaced_between_downloads_fails(run, workspace, s3, monkeypatch):
    real = Compressing.list_units

    def replacing(steps, item):
        found = real(steps, item)
        close_input()  # As when another worker takes the pages.
        s3.pipe_file(
            "archive/in/scan.pdf", save_scan(workspace / "b.pdf", [ink(200, 150, 1)] * 2).read_bytes()
        )
        return found

    monkeypatch.setattr(Compressing, "list_units", replacing)
    result = run("compress s3://archive/in/scan.pdf -o a.pdf")
    assert result.status == 1 and "has changed during the run" in result.err


def test_inline_what_is_missing_on_s3(run, s3):
    result = run("segment s3://archive/nothing.png in/book.tif -o out")
    assert (result.status, result.err) == (
        1,
        "error: s3://archive/nothing.png: does not exist; check the path\n",
    )
    result = run("segment in -o s3://no-bucket/out")
    assert result.status == 1
    assert result.err.count("\n") == result.err.count("cannot be written") == 1


def test_inline_a_store_that_needs_a_rename(run, workspace):
    memory = library("fsspec").filesystem("memory")
    memory.pipe_file("/in/a [1].png", save_page(workspace / "a.png").read_bytes())
    try:
        assert run("segment memory://in -o memory://out --format labels").status == 0
        assert sorted(remote_tree(memory, "/out")) == ["a [1].labels.png", "pagesieve.jsonl"]
    finally:
        memory.store.clear()


def test_a_file_url_is_a_path(run, workspace):
    assert run(f"segment file://{save_page(workspace / 'a.png')} -o file://{workspace}/out").status == 0
    assert (workspace / "out/a.json").exists()


def test_stores_that_cannot_be_used(run, monkeypatch):
    library("fsspec")
    assert run("segment nonsense://a -o out").status == 2
    monkeypatch.setitem(sys.modules, "fsspec.core", None)
    assert "pagesieve[s3]" in run("segment s3://archive/a.png -o out").err
