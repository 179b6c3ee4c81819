"""Files whose tags misstate their samples."""

import io

import numpy as np
import pytest
from PIL import Image
from support import library, shared

from pagesieve.reading import as_page

GREYS = np.arange(256, dtype=np.uint8).reshape(16, 16)


def in_16_bits(levels, bits):
    return np.rint(levels * ((2**bits - 1) / 255)).astype(np.uint16)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("bits", "is_stated"), [(8, False), (10, False), (12, False), (12, True), (14, True), (16, False)]
)
def test_a_tiff_that_fills_only_the_low_bits_is_scaled(channels, bits, is_stated):
    levels = np.dstack([GREYS, GREYS.T, GREYS[::-1]][:channels]).squeeze()
    tags = [(281, "H", 1, 2**bits - 1)] * is_stated
    library("tifffile").imwrite(file := io.BytesIO(), in_16_bits(levels, bits), extratags=tags)
    assert np.abs(as_page(file.getvalue()).pixels.astype(int) - levels).max() <= 1


def test_a_stated_white_that_the_samples_pass_is_ignored():
    library("tifffile").imwrite(file := io.BytesIO(), in_16_bits(GREYS, 16), extratags=[(281, "H", 1, 4095)])
    assert np.array_equal(as_page(file.getvalue()).pixels, GREYS)


def test_a_png_is_scaled_too_but_not_a_dark_one():
    for levels, bits in ((GREYS, 12), (GREYS // 4, 16)):
        Image.fromarray(in_16_bits(levels, bits)).save(file := io.BytesIO(), "PNG")
        assert np.array_equal(as_page(file.getvalue()).pixels, levels)


def test_twelve_bits_with_a_wrong_tag():
    assert np.median(as_page(shared("faults/twelve.tif")).grey) > 200


@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_the_order_of_bits_does_not_apply_to_jpeg(mode):
    image = Image.fromarray(np.dstack([GREYS, GREYS.T, GREYS])).convert(mode)
    image.save(file := io.BytesIO(), "TIFF", compression="jpeg", tiffinfo={266: 2})
    assert Image.open(file).tag_v2[266] == 2
    assert np.abs(as_page(file.getvalue()).pixels.astype(int) - image).max() < 12
