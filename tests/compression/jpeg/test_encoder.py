import io
import subprocess

import cv2
import numpy as np
import pytest
from compound_pages import compound, photo, text
from PIL import Image, ImageCms, JpegImagePlugin
from support import program

from pagesieve import Page, Segmentation
from pagesieve.compression.jpeg import encode_jpeg
from pagesieve.errors import OutputError, UsageError

PIXELS, TRUTH = compound()
COLOUR = np.where((TRUTH == 2)[..., None], photo(*TRUTH.shape, channels=3), PIXELS[..., None])


def encode(pixels, labels=None, qualities=(65, 50), max_bytes=None, dpi=None):
    page = Page(pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels), dpi)
    labels = np.ones(page.shape, np.uint8) if labels is None else labels
    keywords = {"text_quality": qualities[0], "picture_quality": qualities[1], "max_bytes": max_bytes}
    return encode_jpeg(page, Segmentation(labels, "truth"), **keywords)


def opened(data):
    return Image.open(io.BytesIO(data))


def psnr(data, pixels, where=...):
    error = ((np.asarray(opened(data)) - pixels.astype(float))[where] ** 2).mean()
    return 10 * np.log10(255**2 / max(error, 1e-9))


@pytest.mark.parametrize("shape", [(1, 1), (7, 9), (8, 8), (17, 15), (33, 50), (2, 300)])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("quality", [70, 100])
def test_every_size_and_mode_comes_back(shape, channels, quality):
    ramp = np.add.outer(np.arange(shape[0]), np.arange(shape[1]) / 2) + 30
    pixels = np.dstack([ramp, 255 - ramp, ramp / 2]).astype(np.uint8)
    pixels = pixels if channels == 3 else pixels[..., 0].copy()
    data = encode(pixels, qualities=(quality, quality))
    assert np.asarray(opened(data)).shape == pixels.shape
    assert psnr(data, pixels) > (44 if quality == 100 else 36)


def test_the_largest_coefficients_survive():
    extremes = 255 * np.random.default_rng(0).integers(0, 2, (64, 64), np.uint8)
    extremes[:8] = np.tile(np.repeat([0, 255], 8), 4)
    extremes[8:16] = np.tile([0, 255], 32)
    assert psnr(encode(extremes, qualities=(100, 100)), extremes) > 50


def test_file_is_baseline_and_an_unrelated_decoder_agrees(tmp_path):
    """Poppler, PDFium and Pillow all use libjpeg; FFmpeg, inside OpenCV, has a decoder of its own."""
    data = encode(COLOUR, TRUTH)
    assert b"\xff\xc0\x00\x11" in data
    assert "progressive" not in opened(data).info
    (tmp_path / "page.jpg").write_bytes(data)
    read, frame = cv2.VideoCapture(str(tmp_path / "page.jpg"), cv2.CAP_FFMPEG).read()
    assert read
    assert psnr(data, frame[..., ::-1]) > 36


def test_libjpeg_has_no_warning(tmp_path):
    (tmp_path / "page.jpg").write_bytes(encode(COLOUR, TRUTH))
    done = subprocess.run([program("djpeg"), "-strict", tmp_path / "page.jpg"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_text_beats_libjpeg_at_the_same_size():
    plain = io.BytesIO()
    Image.fromarray(PIXELS).save(plain, "JPEG", quality=30, optimize=True)
    data = encode(PIXELS, TRUTH, max_bytes=plain.tell())
    assert len(data) <= plain.tell()
    assert psnr(data, PIXELS, TRUTH == 1) > psnr(plain.getvalue(), PIXELS, TRUTH == 1) + 3


@pytest.mark.parametrize(("qualities", "kept", "lowered"), [((80, 20), 1, 2), ((20, 80), 2, 1)])
def test_each_quality_acts_on_its_own_regions(qualities, kept, lowered):
    even, uneven = encode(PIXELS, TRUTH, (80, 80)), encode(PIXELS, TRUTH, qualities)
    assert len(uneven) < len(even)
    assert psnr(uneven, PIXELS, kept == TRUTH) == pytest.approx(psnr(even, PIXELS, kept == TRUTH), abs=0.5)
    assert psnr(uneven, PIXELS, lowered == TRUTH) < psnr(even, PIXELS, lowered == TRUTH) - 2


def test_text_that_the_segmenter_missed_stays_sharp():
    found, missed = (encode(PIXELS, labels, (80, 5)) for labels in (TRUTH, TRUTH & 2))
    assert psnr(missed, PIXELS, TRUTH == 1) > psnr(found, PIXELS, TRUTH == 1) - 1


def test_a_faint_rule_on_clean_paper_survives():
    pixels = PIXELS.copy()
    pixels[20:22] = 235
    assert np.asarray(opened(encode(pixels, TRUTH, (65, 10))))[20:22].max() < 245


@pytest.mark.parametrize("qualities", [(90, 1), (50, 5), (1, 1)])
@pytest.mark.parametrize("paper", [203, 236, 255])
def test_no_highlighting(qualities, paper):
    pixels, truth = compound(paper=paper)
    truth[:16] = 1
    truth[-16:] = 2
    decoded = np.asarray(opened(encode(pixels, truth, qualities))).astype(int)
    shades = np.unique(np.vstack([decoded[:48], decoded[-48:]]))
    assert len(shades) == 1
    assert abs(shades[0] - paper) <= (paper < 255)


def test_coloured_text_keeps_its_colour():
    ink = text(96, 96, size=24)
    red = np.dstack([np.full_like(ink, 255), ink, ink])
    strokes = np.asarray(opened(encode(red, qualities=(65, 1))))[ink == 0].mean(axis=0)
    assert strokes[0] > 170 > 70 > strokes[1:].max()


@pytest.mark.parametrize("share", [0.95, 0.6, 0.3])
@pytest.mark.parametrize("qualities", [(65, 50), (95, 95)])
@pytest.mark.parametrize("repeats", [1, 2])
def test_a_budget_is_met_and_used(share, qualities, repeats):
    pixels, truth = np.tile(COLOUR, (repeats, repeats, 1)), np.tile(TRUTH, (repeats, repeats))
    budget = int(share * len(encode(pixels, truth, qualities)))
    assert 0.93 * budget < len(encode(pixels, truth, qualities, budget)) <= budget


@pytest.mark.parametrize("qualities", [(65, 50), (80, 80), (95, 95)])
def test_a_loose_budget_changes_nothing(qualities):
    pixels, truth = np.tile(COLOUR, (2, 2, 1)), np.tile(TRUTH, (2, 2))
    free = encode(pixels, truth, qualities)
    assert encode(pixels, truth, qualities, 10**9) == free
    assert encode(pixels, truth, qualities, len(free)) == free


def test_an_impossible_budget_names_one_that_works():
    with pytest.raises(OutputError, match="does not fit in 500 bytes") as caught:
        encode(COLOUR, TRUTH, max_bytes=500)
    least = int(caught.value.cause.split()[-1].replace(",", ""))
    assert len(encode(COLOUR, TRUTH, max_bytes=least)) <= least


def test_chroma_is_halved_except_at_high_quality():
    sampling = [JpegImagePlugin.get_sampling(opened(encode(COLOUR, TRUTH, (q, 50)))) for q in (79, 80)]
    assert sampling == [2, 0]


def test_grey_stays_grey():
    for image in (Image.fromarray(PIXELS).convert(mode) for mode in ("1", "L", "RGB")):
        assert opened(encode(image)).mode == "L"


def test_resolution_is_kept_and_never_invented():
    assert opened(encode(PIXELS, dpi=(204.0, 97.8))).info["dpi"] == (204, 98)
    assert "dpi" not in opened(encode(PIXELS)).info


def test_a_colour_profile_is_kept_if_it_suits_the_pixels():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes() + bytes(70_000)
    colour, grey = Image.fromarray(COLOUR), Image.fromarray(PIXELS)
    colour.info["icc_profile"] = grey.info["icc_profile"] = profile
    assert opened(encode(colour)).info["icc_profile"] == profile
    assert "icc_profile" not in opened(encode(grey)).info


@pytest.mark.parametrize(
    "keywords", [{"qualities": (0, 50)}, {"qualities": (50, 101)}, {"max_bytes": 0}, {"labels": TRUTH[1:]}]
)
def test_bad_arguments_are_refused(keywords):
    with pytest.raises(UsageError):
        encode(PIXELS, **keywords)


def test_a_page_too_long_for_jpeg_is_refused():
    with pytest.raises(OutputError, match="65,500"):
        encode(np.zeros((1, 65501), np.uint8))
