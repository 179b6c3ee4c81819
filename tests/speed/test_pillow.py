import re

import numpy as np
import pytest
from io_samples import ink, save_scan
from PIL import Image
from support import ROOT

from pagesieve.features.reduction import box_reduce
from pagesieve.reading import as_page
from pagesieve.speed import pillow

COLOURS = np.random.default_rng(0).integers(0, 256, (900, 400, 3), np.uint8)


@pytest.fixture
def break_pillow(monkeypatch):
    def remove_a_private_part():
        monkeypatch.delattr(Image.core, "map_buffer")
        monkeypatch.setattr(Image, "_MAPMODES", ())  # As Pillow itself would then do without it.
        pillow.has_shortcuts.cache_clear()
        assert not pillow.has_shortcuts()

    yield remove_a_private_part
    pillow.has_shortcuts.cache_clear()


def test_the_installed_pillow_has_the_shortcuts():
    assert pillow.has_shortcuts()


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_the_fall_back_reduces_alike(break_pillow, mode):
    image = Image.fromarray(COLOURS).convert(mode)
    expected = box_reduce(image, 3, 2)
    break_pillow()
    assert all(map(np.array_equal, box_reduce(image, 3, 2), expected))


def test_the_fall_back_reads_alike(tmp_path, break_pillow):
    for name, mode in [("a.jpg", "RGB"), ("b.jpg", "L"), ("a.tif", "CMYK"), ("a.png", "P")]:
        Image.fromarray(COLOURS[:50]).convert(mode).save(tmp_path / name)
    save_scan(tmp_path / "a.pdf", [COLOURS[:200, :150]]), save_scan(tmp_path / "b.pdf", [ink()])
    expected = {path: as_page(path).pixels for path in tmp_path.iterdir()}
    break_pillow()
    assert all(np.array_equal(as_page(path).pixels, pixels) for path, pixels in expected.items())


def test_no_other_module_uses_the_private_parts():
    private = re.compile(r"\.im\b|\._new\(|Image\.core\b")
    users = [path.name for path in (ROOT / "src").rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["pillow.py"]
