"""The cache of compiled code. Each `run` imports a kernel afresh, as a new process would."""

import errno
import importlib.util
import subprocess
import sys

import numba
import pytest
from numba.core import caching

from pagesieve.speed import kernel_cache

SOURCE = "from pagesieve.speed.jit import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    kernel_cache._warn_once.cache_clear()

    def compiles(value=21):
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        monkeypatch.setitem(sys.modules, "toy", toy := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(toy)
        assert toy.double(value) == 2 * value
        return bool(toy.double.stats.cache_misses)

    return compiles


def fail(number):
    def refuse(*given):
        raise OSError(number, "No room")

    return refuse


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "spoil",
    [lambda data: b"", lambda data: data[:99], lambda data: data[:400] + bytes(200) + data[600:]],
    ids=["emptied", "cut", "zeroed"],
)
def test_a_damaged_file_is_compiled_again_once(tmp_path, run, ending, spoil):
    assert run()
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(spoil(path.read_bytes()))
    assert run()
    assert not run()


def test_code_of_another_signature_is_not_taken(tmp_path, run):
    assert run(1) and run(1.25)
    whole, fractional = sorted(tmp_path.rglob("*.nbc"))
    fractional.write_bytes(whole.read_bytes())
    assert run(1.25)


def test_a_full_disk_is_named_once_and_stops_nothing(run, monkeypatch, caplog):
    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", fail(errno.ENOSPC))
    assert run() and run()
    assert caplog.text.count("cache of compiled code cannot be written (No room)") == 1


def test_a_read_only_cache_is_read(run, monkeypatch, caplog):
    assert run()
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", fail(errno.EROFS))
    assert not run() and not caplog.text
    assert run(0.5) and "NUMBA_CACHE_DIR" in caplog.text


def test_without_numbas_private_classes_the_plain_cache_serves(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pagesieve.speed.kernel_cache", None)
    assert run()
    assert not run()


def test_a_lean_kernel_is_loaded_without_numba_s_library(tmp_path):
    source = (
        SOURCE.replace("kernel", "lean")
        + "import sys\nprint(double(21), 'numba.np.arraymath' in sys.modules)"
    )
    (tmp_path / "toy.py").write_text(source)
    printed = [subprocess.check_output([sys.executable, tmp_path / "toy.py"]).split() for _ in range(2)]
    assert printed == [[b"42", b"True"], [b"42", b"False"]]
