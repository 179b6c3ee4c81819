import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from io_samples import tree

from pagesieve.errors import OutputError
from pagesieve.storing.files import refuse_overwriting, whole_file


def write(target, content):
    with whole_file(target) as stream:
        for byte in content:
            stream.write(bytes([byte]))
            stream.flush()


def test_a_failure_leaves_the_old_file(tmp_path):
    write(tmp_path / "new/a", b"old")
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "new/a") as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert tree(tmp_path) == {"new/a": b"old"}


def test_the_next_attempt_uses_up_what_a_killed_one_left(tmp_path):
    script = """import os, sys
from pagesieve.storing.files import whole_file
with whole_file(sys.argv[1]) as stream:
    stream.write(bytes(99999))
    os.kill(os.getpid(), 9)"""
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "a"]).returncode == -signal.SIGKILL
    assert [name.endswith(".partial") for name in tree(tmp_path)] == [True]
    write(tmp_path / "a", b"whole")
    assert tree(tmp_path) == {"a": b"whole"}


def test_writers_of_one_file_take_turns(tmp_path):
    contents = [bytes([value]) * 300 for value in range(12)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda content: write(tmp_path / "a", content), contents))
    assert list(tree(tmp_path)) == ["a"]
    assert (tmp_path / "a").read_bytes() in contents


def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OutputError, match="not a regular file"):
        write(tmp_path / "pipe", b"x")
    with pytest.raises(OutputError, match="part of its path is a file"):
        write(tmp_path / "pipe/a", b"x")


def test_an_input_is_known_under_any_name(tmp_path):
    write(tmp_path / "a", b"x")
    (tmp_path / "link").symlink_to("a")
    refuse_overwriting(tmp_path / "b", [tmp_path / "a", tmp_path / "missing"])
    with pytest.raises(OutputError, match="also an input"):
        refuse_overwriting(tmp_path / "a", [tmp_path / "missing", tmp_path / "link"])
