"""The check's kernels against plain filters."""

import cv2
import numpy as np
import pytest

from pagesieve.compression.legibility import comparing
from pagesieve.compression.raster.marks import NARROW, WIDE, ridges
from pagesieve.compression.raster.resampling import highest, lowest

MARGIN = 8


def blotches(seed, shape):
    random = np.random.default_rng(seed)
    coarse = random.integers(0, 256, (shape[0] // 3, shape[1] // 3), np.uint8)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def plain_faults(original, shown, with_changes):
    original, shown = (np.pad(view, MARGIN, "edge") for view in (original, shown))
    marks, remains, seen, causes = (
        np.array(ridges(view, width), int)
        for view, width in ((original, NARROW), (shown, WIDE), (shown, NARROW), (original, WIDE))
    )
    lost = np.maximum(marks - comparing.MOST_LOSS * remains, 0).max(axis=0)
    fault = np.maximum(lost, (seen - comparing.MOST_GAIN * causes).max(axis=0))
    if with_changes:
        high, low = highest(shown, 3), lowest(shown, 3)
        shade = np.maximum(original - high.astype(int), low.astype(int) - original)
        fault = np.maximum(fault, shade * comparing.SHADE_WEIGHT + 128 >> 8)
    return [plane[MARGIN:-MARGIN, MARGIN:-MARGIN] for plane in (fault, lost, marks.max(axis=0))]


@pytest.mark.parametrize("with_changes", [False, True])
@pytest.mark.parametrize(
    ("shape", "inner", "side"),
    [
        ((16, 16), np.s_[0:16, 0:16], 8),
        ((176, 512), np.s_[0:176, 0:512], 8),
        ((120, 300), np.s_[12:108, 12:264], 4),
        ((12, 20), np.s_[4:12, 0:12], 2),
    ],
)
def test_faults_are_those_of_plain_filters(shape, inner, side, with_changes):
    original, shown = blotches(0, shape), cv2.blur(blotches(1, shape), (4, 4))
    original[:, 200:500] = shown[:, 200:500] = 230  # Tiles that are passed over.
    least = np.random.default_rng(2).integers(1, 60, np.floor_divide(shape, side), np.uint8)
    expected = plain_faults(original, shown, with_changes)
    counts = np.zeros(shape, bool)
    counts[inner] = (expected[0] >= least.repeat(side, 0).repeat(side, 1))[inner]

    found = comparing.compare(original, shown, least, inner, with_changes=with_changes)
    assert counts.any() and sorted(zip(found.rows, found.columns, strict=True)) == [
        *map(tuple, np.argwhere(counts))
    ]
    for values, plane in zip(found[2:], expected, strict=True):
        assert np.array_equal(values, plane[found.rows, found.columns])


def test_contrast_at_some_pixels():
    view = blotches(0, (21, 30))
    rows, columns = np.indices(view.shape, np.int32).reshape(2, -1)
    expected = highest(view, 7) - lowest(view, 7)
    assert np.array_equal(comparing.contrast_at(view, rows, columns, 7), expected.ravel())
