import io

import cv2
import numpy as np
import pytest
from PIL import Image

from pagesieve.errors import UsageError
from pagesieve.features import block_dct, dct_absolute_sum, dct_bit_rate, dct_energy, quantize_dct
from pagesieve.features.dct import DCT_18, JPEG_TABLE


def test_transform_agrees_with_opencv():
    image = np.random.default_rng(0).integers(0, 256, (16, 24), np.uint8)
    np.testing.assert_allclose(block_dct(image)[1, 2], cv2.dct(image[8:, 16:] - 128.0), atol=1e-3)


def test_table_is_the_one_that_libjpeg_uses_at_quality_50():
    file = io.BytesIO()
    Image.new("L", (8, 8)).save(file, "JPEG", quality=50)
    assert list(Image.open(file).quantization[0]) == JPEG_TABLE.ravel().tolist()


def test_scale_multiplies_the_table():
    assert (quantize_dct(-6 * JPEG_TABLE, scale=1.5) == -4).all()


def test_the_18_coefficients_are_three_columns_of_six_rows():
    assert np.argwhere(DCT_18).tolist() == [
        [row, column] for row in (0, 1, 2, 5, 6, 7) for column in (3, 4, 5)
    ]


def test_scores_of_a_block_worked_by_hand():
    block = np.zeros((8, 8), np.int16)
    block[0, 0], block[0, 3], block[4, 4], block[7, 5] = 50, -4, 2, 1
    assert dct_energy(block) == 16 + 4 + 1
    assert dct_absolute_sum(block) == 4 + 2 + 1
    assert dct_absolute_sum(block, where=DCT_18) == 4 + 1
    assert dct_bit_rate(block) == 6 + 5 + 4


def test_dct_18_sees_an_upright_bar_and_not_a_lying_one():
    bar = np.full((8, 8), 255, np.uint8)
    bar[:, 3] = 0
    upright, lying = (dct_absolute_sum(quantize_dct(block_dct(b)), where=DCT_18) for b in (bar, bar.T))
    assert upright > 0 == lying


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf])
def test_senseless_scales_are_refused(scale):
    with pytest.raises(UsageError, match="scale"):
        quantize_dct(np.zeros((8, 8)), scale=scale)


def test_arrays_that_are_not_blocks_are_refused():
    with pytest.raises(UsageError, match="8 by 8"):
        dct_energy(np.zeros((3, 64)))
