import os
import shlex

import pytest
from io_commands import run, workspace  # noqa: F401
from support import program


@pytest.fixture
def tesseract():
    return program("tesseract")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Put a script on the PATH as tesseract. It knows English, and otherwise does as it is told."""

    def install(commands):
        (folder := tmp_path / "bin").mkdir(exist_ok=True)
        script = (
            f'#!{program("sh")}\n[ "$1" = --list-langs ] && echo eng && exit\ncd {shlex.quote(str(folder))}\n'
        )
        (folder / "tesseract").write_text(f"{script}{commands}\n")
        (folder / "tesseract").chmod(0o755)
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
        return folder

    return install
