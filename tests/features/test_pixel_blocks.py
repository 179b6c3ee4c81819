import numpy as np
import pytest

from pagesieve import features
from pagesieve.errors import UsageError


def sobel(block):
    kernel = np.array([[1, 2, 1], [0, 0, 0], [-1, -2, -1]])
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(block, 1, mode="edge"), (3, 3))
    return np.hypot((windows * kernel).sum(axis=(2, 3)), (windows * kernel.T).sum(axis=(2, 3))).sum()


REFERENCES = {
    "block_range": np.ptp,
    "block_variance": np.var,
    "block_absolute_deviation": lambda block: np.abs(block - block.mean()).mean(),
    "block_sobel": sobel,
}


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("shape", [(1, 1), (8, 8), (19, 33), (3, 40)])
def test_scores_agree_with_a_loop_over_padded_blocks(name, shape):
    image = np.random.default_rng(0).integers(0, 256, shape[::-1], np.uint8).T
    padded = np.pad(image, [(0, -side % 8) for side in shape], mode="edge").astype(float)
    expected = [
        [REFERENCES[name](padded[y : y + 8, x : x + 8]) for x in range(0, shape[1], 8)]
        for y in range(0, shape[0], 8)
    ]
    np.testing.assert_allclose(getattr(features, name)(image), expected, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("name", [*REFERENCES, "block_dct", "wavelet_packets"])
@pytest.mark.parametrize(
    "image", [np.zeros((8, 8, 3), np.uint8), np.zeros((8, 8)), np.zeros((0, 8), np.uint8)]
)
def test_what_is_not_a_grey_image_is_refused(name, image):
    with pytest.raises(UsageError, match="grey image"):
        getattr(features, name)(image)
