"""The check finds each kind of fault, at its place, and lets harmless changes pass."""

import cv2
import numpy as np
import pytest
from layered_pages import PAPER, photograph, with_noise
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from pagesieve import Label
from pagesieve.compression.legibility import Judge, Planes

AMOUNT_AT = 40, 150
AMOUNT_CELLS = np.s_[8:13, 2:14]


def page(amount="1684.35 due", ink=(30, 30, 30), light=1.0, ground=None, speck=None, blur=0.7):
    image = Image.new("RGB", (1280, 1024), PAPER)
    if ground is not None:
        image.paste(Image.fromarray(ground).resize((1280, 640), Image.BICUBIC), (0, 384))
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(96)
    draw.text((160, 120), "Sphinx of black quartz", (30, 30, 30), font)
    draw.text([4 * side for side in AMOUNT_AT], amount, ink, font)
    if speck:
        draw.ellipse((400, 860, 414, 874), speck)
    scan = image.reduce(4).filter(ImageFilter.GaussianBlur(blur)).point(lambda level: level * light)
    return np.asarray(with_noise(scan))


def findings(original, shown, is_photograph=False):
    judge = Judge.of_labelled(Planes.of(original), np.full(original.shape[:2], Label.PHOTO * is_photograph))
    return judge.examine(Planes.of(shown).part)


def assert_fails_at_the_amount(found):
    assert found.failing[AMOUNT_CELLS].any()
    assert found.failing.sum() == found.failing[AMOUNT_CELLS].sum()
    left, top, right, bottom = found.doubts((256, 320))[0].box
    assert left < 220 and right > AMOUNT_AT[0] and top < 180 and bottom > AMOUNT_AT[1]


def test_the_page_itself_has_no_harm():
    found = findings(page(), page())
    assert not found.harm.any()
    assert found.doubts((256, 320)) == ()


def test_sharper_letters_on_smooth_paper_pass():
    sharp = np.where(page(blur=0)[..., :1] < 150, np.uint8(50), np.uint8(PAPER))
    assert not findings(page(), sharp).is_spoiled


@pytest.mark.parametrize("shown", ["1684 35 due", "1884.35 due", "1684.85 due", "1684.35 du"])
@pytest.mark.parametrize(("ink", "light"), [((30, 30, 30), 1), ((185, 180, 170), 1), ((130, 130, 120), 0.3)])
def test_a_lost_or_changed_sign_fails_in_black_in_pale_ink_and_in_shadow(shown, ink, light):
    assert_fails_at_the_amount(findings(page(ink=ink, light=light), page(shown, ink, light)))


def test_digits_that_vanish_into_a_stamp_fail():
    def stamped(amount):
        pixels = page(amount).copy()
        pixels[140:190, 70:110] = np.minimum(pixels[140:190, 70:110], (150, 80, 170))
        return pixels

    lost = stamped("1684.35 due")
    lost[140:190, 70:110] = stamped("")[140:190, 70:110]
    assert_fails_at_the_amount(findings(stamped("1684.35 due"), lost))


def test_an_invented_point_fails():
    assert findings(page(speck=(225, 220, 205)), page(speck=(30, 30, 30))).failing[13, 6]


def test_a_pale_speck_may_go():
    assert not findings(page(speck=(215, 210, 195)), page()).is_spoiled


def test_red_ink_that_turns_grey_fails():
    assert_fails_at_the_amount(findings(page(ink=(220, 20, 20)), page(ink=(80, 80, 80))))


def test_on_a_photograph_the_writing_must_stay_sharp_and_the_rest_may_blur():
    ground = photograph(160, 320)
    original = page(ink=(255, 255, 255), ground=ground)
    blurred = original.copy()
    blurred[100:] = cv2.GaussianBlur(original, (0, 0), 2)[100:]
    assert_fails_at_the_amount(findings(original, blurred, is_photograph=True))
