import numpy as np
import pytest

from pagesieve.features.block_statistics import CHANNELS, FAMILIES, INSIDE, block_statistics


def reference(block, chroma):
    mean, deviation, low, high = block.mean(), block.std(), block.min(), block.max()
    haar, sums = [], block
    for level in range(3):
        a, b, c, d = sums[::2, ::2], sums[::2, 1::2], sums[1::2, ::2], sums[1::2, 1::2]
        details, sums = np.abs([a - b + c - d, a + b - c - d, a - b - c + d]), a + b + c + d
        haar += list(np.sqrt(12 * details.sum(axis=(1, 2))))
        if level == 0:
            strength, lean = details[0] + details[1], np.abs(details[0] - details[1])
    offsets = np.r_[block.reshape(4, 16).mean(axis=1), block.T.reshape(4, 16).mean(axis=1)] - mean
    values = [
        *(mean, np.sqrt(512 * deviation), low, high),
        *haar,
        *(16 * (strength <= 2).sum(), 16 * (strength >= 96).sum(), 255 * lean.sum() / (strength.sum() + 16)),
        4 * (8 * np.minimum(block - low, high - block) <= high - low).sum(),
        8 * (block + 1 < mean - deviation).sum(),
        *(np.sqrt(255 * np.abs(np.diff(lines, axis=0)).min(axis=1).max()) for lines in (block, block.T)),
        *(128 + 160 * offsets / (np.abs(offsets) + 40)),
        *(128 + (chroma.sum(axis=(0, 1)) - 512) // 2),
        3 * np.ptp(chroma, axis=(0, 1)).sum(),
        255,
    ]
    return np.clip(values, 0, 255)


@pytest.mark.parametrize("shape", [(1, 1), (8, 8), (21, 45), (16, 1100)])
@pytest.mark.parametrize("levels", [(0, 255), (200, 201, 203), range(256)])
def test_the_kernel_matches_a_plain_reference(shape, levels):
    random = np.random.default_rng(1)
    luma = random.choice(levels, shape).astype(np.uint8)
    chroma = random.integers(100, 170, (-(-shape[0] // 4), -(-shape[1] // 4), 2), np.uint8)
    found = block_statistics(luma, chroma)
    assert found.shape == (CHANNELS, -(-shape[0] // 8), -(-shape[1] // 8))
    luma = np.pad(luma, ((0, 8), (0, 8)), "edge").astype(float)
    chroma = np.pad(chroma, ((0, 2), (0, 2), (0, 0)), "edge").astype(float)
    for y, x in np.ndindex(found.shape[1:]):
        expected = reference(luma[8 * y :, 8 * x :][:8, :8], chroma[2 * y :, 2 * x :][:2, :2])
        np.testing.assert_allclose(found[:, y, x], expected, atol=0.51)


def test_every_channel_is_named_once():
    assert [*(channel for family in FAMILIES.values() for channel in family), INSIDE] == list(range(CHANNELS))
