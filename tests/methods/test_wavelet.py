import numpy as np
import pytest
from context_pages import text

import pagesieve
from pagesieve.errors import UsageError
from pagesieve.methods.context.sheet import BACKGROUND, PHOTO, TEXT, UNDETERMINED
from pagesieve.methods.wavelet import SAMPLES, WaveletParameters, classify, first_pass

# With these thetas, Delta is the value given for both features.
PARAMETERS = WaveletParameters(
    refine=False,
    clean=False,
    **{
        f"{sample}_{feature}_{end}": value
        for sample in SAMPLES
        for feature in ("chi_square", "discreteness")
        for end, value in (("low", 0), ("high", 1))
    },
)
FLAT = -1


class Deltas:
    """Stands for a sheet of three blocks, of which the middle one is undetermined."""

    def __init__(self, left, right, parts, merged):
        self.grids = {32: np.array([[left, 0.5, right]]), 16: np.tile(np.reshape(parts, (2, 2)), 3)}
        self.merged = np.full((1, 3), merged)

    def flat(self, size, parameters):
        return self.grids[size] == FLAT

    def distributions(self, size, parameters, merged=False):
        return (self.merged if merged else self.grids[size],) * 2


def middle(*deltas):
    return classify(Deltas(*deltas), PARAMETERS)[::4, 8:16:4].ravel().tolist()


@pytest.mark.parametrize(
    ("delta", "label"),
    [(FLAT, BACKGROUND), (0.14, PHOTO), (0.16, UNDETERMINED), (0.84, UNDETERMINED), (0.86, TEXT)],
)
def test_the_papers_thresholds(delta, label):
    assert first_pass(Deltas(delta, 0, [0] * 4, 0), PARAMETERS)[0, 0] == label


def test_all_four_sub_blocks_are_classified():
    assert middle(1, 1, [0.1, 0.9, FLAT, 0.1], 0.5) == [PHOTO, TEXT, BACKGROUND, PHOTO]


@pytest.mark.parametrize("merged", [0, 1])
def test_between_text_and_picture_a_sub_block_decides_alone(merged):
    assert middle(1, 0, [0.59, 0.61, 0.2, 0.8], merged) == [PHOTO, TEXT, PHOTO, TEXT]


@pytest.mark.parametrize(("merged", "label"), [(0.59, PHOTO), (0.61, TEXT)])
def test_elsewhere_the_merged_block_decides(merged, label):
    assert middle(1, FLAT, [0.59, 0.61, 0.2, 0.8], merged) == [label] * 4


def test_pixel_doubled_text_has_no_details_and_is_still_text():
    doubled = text(160, 160).repeat(2, axis=0).repeat(2, axis=1)
    assert not pagesieve.features.haar_details(doubled).any()
    assert pagesieve.segment(doubled, method="wavelet").mask(pagesieve.Label.TEXT).mean() > 0.9


@pytest.mark.parametrize("options", [{"block_chi_square_low": 1000}, {"picture_below": 0.9}])
def test_crossed_thresholds_are_refused(options):
    with pytest.raises(UsageError, match="must"):
        pagesieve.segment(text(8, 8), method="wavelet", options=options)
