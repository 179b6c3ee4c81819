import numpy as np
import pytest
from PIL import Image

from pagesieve.features.reduction import box_reduce, reduce_page


def noise(*shape):
    return np.random.default_rng(0).integers(0, 256, shape, np.uint8)


@pytest.mark.parametrize(("across", "down"), [(1, 1), (2, 2), (3, 3), (4, 2), (7, 5), (16, 16)])
def test_boxes_match_plain_means(across, down):
    pixels = noise(333, 1301, 3)
    pixels[:40, :40] = 255
    height, width = 333 // down, 1301 // across
    means = (
        pixels[: height * down, : width * across].reshape(height, down, width, across, 3).mean(axis=(1, 3))
    )
    luma, chroma = box_reduce(Image.fromarray(pixels), across, down)
    assert np.abs(luma - means @ (77, 150, 29) / 256).max() <= 0.501
    expected = 128 + means[::4, ::4] @ np.array([(-43, -85, 128), (128, -107, -21)]).T / 256
    assert np.abs(chroma - expected).max() <= 1.001


@pytest.mark.parametrize("size", [(90, 70), (900, 700), (3001, 2002)])
def test_the_mode_does_not_matter(size):
    bilevel = Image.fromarray(noise(*size) > 100)
    first, *others = (reduce_page(bilevel.convert(mode)) for mode in ("1", "L", "RGB"))
    for other in others:
        assert np.array_equal(first.luma, other.luma)
        assert np.array_equal(first.chroma, other.chroma)


def test_bilevel_white_stored_as_one_is_white():
    assert reduce_page(Image.new("1", (1000, 1000), 1)).luma.min() == 255


@pytest.mark.parametrize(
    ("size", "dpi", "step"),
    [
        ((2550, 3300), None, (3, 3)),
        ((2550, 3300), (1, 1), (3, 3)),
        ((850, 1100), None, (1, 1)),
        ((400, 500), None, (0.5, 0.5)),
        ((1280, 20000), None, (2, 2)),
        ((1728, 1078), (204, 98), (2, 1)),
        ((1, 1), None, (1 / 3, 1 / 3)),
        ((12000, 18500), None, (18, 18)),
    ],
)
def test_the_step_follows_from_the_size(size, dpi, step):
    working = reduce_page(Image.new("1", size, 255), dpi)
    assert working.step == step
    assert working.luma.shape == (int(size[1] / step[1]), int(size[0] / step[0]))
    assert working.luma.min() == 255
