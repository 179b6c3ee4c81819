"""Inputs and outputs on a local S3 server, and on another kind of fsspec store."""

import logging
import os
import sys

import pytest
from io_commands import finish, start
from io_samples import ink, save_book, save_page, save_scan, tree
from support import library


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
    run(command)
    found = remote_tree(s3, "archive/out")
    assert [name for name in expected if found[name] != expected[name]] == ["sub/a [1].labels.png"]


def test_compress_from_and_to_s3(run, workspace, s3):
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


def test_what_is_missing_on_s3(run, s3):
    result = run("segment s3://archive/nothing.png in/book.tif -o out")
    assert (result.status, result.err) == (
        1,
        "error: s3://archive/nothing.png: does not exist; check the path\n",
    )
    result = run("segment in -o s3://no-bucket/out")
    assert result.status == 1
    assert result.err.count("\n") == result.err.count("cannot be written") == 1


def test_a_store_that_needs_a_rename(run, workspace):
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
