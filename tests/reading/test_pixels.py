import numpy as np
import pytest
from io_samples import ink
from PIL import ExifTags, Image, ImageCms

from pagesieve import Page, PagesieveError, read_pages
from pagesieve.reading import as_page

INK = ink()
GREYS = np.arange(48 * 36).reshape(48, 36).astype(np.uint8)
COLOURS = np.random.default_rng(0).integers(0, 256, (48, 36, 3), np.uint8)
# How a page is stored under each value of the orientation tag.
STORED = {
    0: INK, 1: INK, 2: INK[:, ::-1], 3: INK[::-1, ::-1], 4: INK[::-1],
    5: INK.T, 6: np.rot90(INK), 7: INK[::-1, ::-1].T, 8: np.rot90(INK, -1),
}  # fmt: skip


def black_on_clear(mode):
    return Image.merge("LA", [Image.new("L", (36, 48)), Image.fromarray(~INK)]).convert(mode)


def palette(colours):
    image = Image.fromarray(INK // 255).convert("P")
    image.putpalette(colours)
    return image


DISGUISES = {
    "bilevel.png": (Image.fromarray(INK > 0), {}),
    "g4.tif": (Image.fromarray(INK > 0), {"compression": "group4"}),
    "g3.tif": (Image.fromarray(INK > 0), {"compression": "group3"}),
    "min-is-white.tif": (Image.fromarray(INK > 0), {"compression": "group4", "tiffinfo": {262: 0}}),
    "min-is-white-16.tif": (Image.fromarray(~INK * np.uint16(257)), {"tiffinfo": {262: 0}}),
    "big.tif": (Image.fromarray(INK), {"big_tiff": True}),
    "palette.png": (palette([0, 0, 0, 255, 255, 255, 9, 99, 199]), {}),
    "clear-index.png": (palette([0, 0, 0, 200, 0, 0]), {"transparency": 1}),
    "clear-index.gif": (palette([0, 0, 0, 200, 0, 0]), {"transparency": 1}),
    "clear-grey.png": (Image.fromarray(INK // 2), {"transparency": 127}),
    "clear-16.png": (Image.fromarray(INK * np.uint16(2)), {"transparency": 510}),
    "16.png": (Image.fromarray(INK * np.uint16(257)), {}),
    "16.tif": (Image.fromarray((INK * np.uint16(257)).astype(">u2")), {}),
    "16.pgm": (Image.fromarray(INK * np.uint16(257)), {}),
    "float.tif": (Image.fromarray((INK / 255).astype(np.float32)), {}),
    "cmyk.tif": (Image.fromarray(INK).convert("CMYK"), {}),
    "grey-alpha.png": (black_on_clear("LA"), {}),
    "alpha.png": (black_on_clear("RGBA"), {}),
    "alpha.webp": (black_on_clear("RGBA"), {"lossless": True}),
    "rgb.bmp": (Image.fromarray(INK).convert("RGB"), {}),
    "rgb.jp2": (Image.fromarray(INK).convert("RGB"), {}),
    "raw.j2k": (Image.fromarray(INK), {}),
    "plain.pbm": (Image.fromarray(INK > 0), {}),
}


@pytest.mark.parametrize("name", DISGUISES)
def test_the_same_page_in_any_disguise(tmp_path, name):
    image, options = DISGUISES[name]
    image.save(tmp_path / name, **options)
    (page,) = read_pages((tmp_path / name).rename(tmp_path / "misnamed.jpg"))
    assert page.image.mode == "1"
    assert np.array_equal(page.grey, INK)
    with Image.open(tmp_path / "misnamed.jpg") as opened:
        assert np.array_equal(as_page(opened).grey, INK)


@pytest.mark.parametrize("ending", ["png", "tif", "webp"])
@pytest.mark.parametrize("orientation", STORED)
def test_orientation_is_applied_once(tmp_path, orientation, ending):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    path = tmp_path / f"page.{ending}"
    Image.fromarray(STORED[orientation]).save(path, exif=exif, lossless=True)
    page = as_page(path)
    assert np.array_equal(page.grey, INK)
    assert np.array_equal(as_page(page.image).grey, INK)
    with path.open("rb") as stream, Image.open(stream) as opened:
        assert np.array_equal(as_page(opened).grey, INK)
        assert np.array_equal(as_page(opened).grey, INK)


def test_broken_exif_spoils_no_page(tmp_path):
    Image.fromarray(INK).save(tmp_path / "page.png", exif=b"Exif\0\0nonsense")
    assert np.array_equal(as_page(tmp_path / "page.png").grey, INK)


@pytest.mark.parametrize(
    "array",
    [
        GREYS,
        GREYS[..., None],
        np.asfortranarray(GREYS),
        GREYS * np.uint16(257),
        (GREYS * np.uint16(257)).astype(">u2"),
        GREYS.astype(np.int64),
        GREYS / 255,
        (GREYS / 255).astype(np.float16),
        GREYS.astype(np.float32),
        np.dstack([GREYS] * 3) / 255,
        np.dstack([GREYS] * 3 + [np.full_like(GREYS, 255)]) * np.uint16(257),
        np.dstack([np.zeros_like(GREYS)] * 3 + [~GREYS]),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_arrays(array):
    assert np.array_equal(as_page(array).grey, GREYS)


def test_true_is_white():
    assert np.array_equal(as_page(INK > 0).grey, INK)
    assert np.array_equal(as_page(np.dstack([INK > 0] * 3)).grey, INK)


def test_floats_that_overshoot_are_clipped():
    assert as_page(np.array([[-0.1, 0.2, 1.1]])).grey.tolist() == [[0, 51, 255]]


@pytest.mark.parametrize(
    "wrong",
    [
        np.zeros(5),
        np.zeros((0, 5)),
        np.zeros((3, 20, 20)),
        np.zeros((2, 2), complex),
        np.array([[-3, 9]]),
        np.array([[np.nan, 1]]),
        Image.new("L", (0, 4)),
        [[0, 1]],
        None,
    ],
)
def test_what_is_no_page(wrong):
    with pytest.raises(PagesieveError, match=r"not a page|pixel values|no pixels"):
        as_page(wrong)


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_a_plain_image_is_not_copied(mode):
    image = Image.new(mode, (4, 4))
    page = as_page(image)
    assert page.image is image
    assert as_page(page) is page
    assert isinstance(page, Page)


def test_one_coloured_pixel_keeps_a_page_in_colour(tmp_path):
    pixels = np.full((1500, 400, 3), 255, np.uint8)
    pixels[-1, -1, 2] = 254
    Image.fromarray(pixels).save(tmp_path / "page.png")
    assert np.array_equal(as_page(tmp_path / "page.png").pixels, pixels)


def test_an_rgb_profile_stays_with_the_pixels(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.fromarray(COLOURS).convert("RGBA").save(tmp_path / "page.png", icc_profile=profile)
    page = as_page(tmp_path / "page.png")
    assert np.array_equal(page.pixels, COLOURS)
    assert page.image.info["icc_profile"] == profile


@pytest.mark.parametrize(
    ("name", "size", "stated", "believed"),
    [
        ("a.png", (36, 48), (150, 150), (150, 150)),
        ("a.bmp", (36, 48), (300, 300), (300, 300)),
        ("a.jpg", (36, 48), (204, 98), (204, 98)),
        ("a.tif", (36, 48), (204, 98), (204, 98)),
        ("a.jpg", (36, 48), (1, 1), None),
        ("a.tif", (36, 48), (0, 0), None),
        ("a.jpg", (36, 48), (65535, 65535), None),
        ("a.png", (36, 48), (300, 30), None),
        ("a.png", (612, 792), (72, 72), (72, 72)),
        ("a.png", (2550, 3300), (72, 72), None),
    ],
)
def test_stated_resolution(tmp_path, name, size, stated, believed):
    Image.new("1", size).save(tmp_path / name, dpi=stated)
    assert as_page(tmp_path / name).dpi == believed
    assert next(read_pages(tmp_path / name, dpi=400)).dpi == (400, 400)


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_resolution_turns_with_the_page(tmp_path, name):
    exif = Image.Exif()
    exif.update({274: 6, 282: 200, 283: 100, 296: 2})
    Image.fromarray(INK).save(tmp_path / name, exif=exif)
    assert as_page(tmp_path / name).dpi == (100, 200)


def test_exif_without_a_resolution_states_none(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "camera"
    Image.fromarray(INK).save(tmp_path / "a.jpg", exif=exif)
    assert as_page(tmp_path / "a.jpg").dpi is None
