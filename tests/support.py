"""What tests need from outside the checkout. A missing thing skips the test, and fails it in CI."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def unavailable(reason):
    if os.environ.get("PAGESIEVE_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(relative=""):
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        unavailable(f"needs ../shared/{relative}")
    return path


def program(name):
    return shutil.which(name) or unavailable(f"needs the program {name}")


def library(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        unavailable(f"needs the library {name}")
