"""What counts as lost when paper is made white."""

import numpy as np
import pytest
from crooked_pages import scanned
from PIL import Image, ImageDraw

from pagesieve.compression.legibility.looks import Unstyled


@pytest.mark.parametrize(
    ("level", "is_loss"), [(185, False), (245, True), (115, True)], ids=["glint", "chalk", "pencil"]
)
def test_white_paper_may_hide_a_glint_but_no_writing(level, is_loss):
    page = Image.new("RGB", (320, 160), (150,) * 3)
    ImageDraw.Draw(page).ellipse((130, 50, 170, 110), outline=(level,) * 3, width=3)
    pixels = np.array(scanned(page))
    before = Unstyled(pixels, np.ones(pixels.shape[:2], np.uint8))
    assert before.losses(np.full_like(pixels, 255)).is_spoiled == is_loss
