"""TIFF's layouts, as tifffile writes them."""

import io
import struct
import subprocess
import sys

import numpy as np
import pytest
from io_samples import ink
from PIL import Image, ImageCms
from support import library

from pagesieve import DamagedError, TooLargeError, read_pages
from pagesieve.reading import as_page, tiff_samples

COLOURS = np.random.default_rng(0).integers(0, 256, (50, 37, 3), np.uint8)
GREYS = COLOURS[..., 0]
CODINGS = {
    "plain": {},
    "strips": {"rowsperstrip": 7, "byteorder": ">"},
    "tiles": {"tile": (16, 32), "bigtiff": True},
    "big": {"bigtiff": True, "byteorder": ">", "compression": "packbits", "rowsperstrip": 9},
    "lzw": {"compression": "lzw", "predictor": True, "byteorder": ">", "rowsperstrip": 7},
    "deflate": {"compression": "zlib", "predictor": True, "tile": (32, 16)},
}


def tiff(*images, **options):
    """Each image is an array, or an array and its own options."""
    library("imagecodecs")
    file = {key: options.pop(key) for key in ("bigtiff", "byteorder") if key in options}
    with library("tifffile").TiffWriter(stream := io.BytesIO(), **file) as writer:
        for image in images:
            array, own = image if isinstance(image, tuple) else (image, {})
            if options.get("planarconfig") == "separate":
                array = np.moveaxis(array, -1, 0)
            writer.write(array, metadata=None, **options | own)
    return stream.getvalue()


def with_tag(data, name, value):
    with library("tifffile").TiffFile(stream := io.BytesIO(data)) as file:
        file.pages[0].tags[name].overwrite(value)
    return stream.getvalue()


def deepened(levels, kind):
    white = 1 if np.dtype(kind).kind == "f" else np.iinfo(kind).max
    return (levels / 255 * white + (white > 1) / 2).astype(kind)


@pytest.fixture(autouse=True)
def several_batches(monkeypatch):
    monkeypatch.setattr(tiff_samples, "_PIXELS_PER_BATCH", 700)


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("kind", ["u1", "u2", "u4", "i2", "i4", "f2", "f4", "f8"])
def test_every_depth_in_every_layout(coding, kind):
    colours, options = deepened(COLOURS, kind), CODINGS[coding]
    for planes in ("contig", "separate"):
        page = as_page(tiff(colours, photometric="rgb", planarconfig=planes, **options))
        assert np.array_equal(page.pixels, COLOURS)
    assert np.array_equal(as_page(tiff(colours[..., 0], photometric="minisblack", **options)).pixels, GREYS)
    assert np.array_equal(as_page(tiff(colours[..., 0], photometric="miniswhite", **options)).pixels, ~GREYS)


@pytest.mark.parametrize("bits", [2, 4, 6, 10, 12, 14])
def test_packed_bits(bits):
    white = 2**bits - 1
    values = np.rint(COLOURS / 255 * white).astype("u1" if bits < 8 else "u2")
    for stored, meaning in ((values, "rgb"), (values[..., 0], "minisblack")):
        page = as_page(tiff(stored, bitspersample=bits, photometric=meaning))
        assert np.array_equal(page.pixels, np.rint(stored / white * 255))


@pytest.mark.parametrize("coding", ["plain", "tiles", "big"])
def test_bilevel(coding):
    assert np.array_equal(as_page(tiff(ink() == 0, photometric="miniswhite", **CODINGS[coding])).grey, ink())


@pytest.mark.parametrize("compression", ["raw", "group3", "group4", "tiff_lzw"])
@pytest.mark.parametrize("tags", [{266: 2}, {262: 0, 278: 5}])
def test_fax_in_either_bit_order_and_polarity(compression, tags, caplog):
    Image.fromarray(ink() > 0).save(stream := io.BytesIO(), "TIFF", compression=compression, tiffinfo=tags)
    assert np.array_equal(as_page(stream).grey, Image.open(stream).convert("L"))
    assert not caplog.text


def test_damaged_fax_data_gets_a_warning(caplog):
    Image.fromarray(ink(200, 150) > 0).save(stream := io.BytesIO(), "TIFF", compression="group4")
    data = stream.getvalue()
    as_page(data[:2000] + bytes(64) + data[2064:])
    assert "<bytes>: the page may be damaged" in caplog.text


def test_signed_values_span_their_type():
    assert np.array_equal(as_page(tiff((GREYS.astype(int) * 257 - 32768).astype("i2"))).pixels, GREYS)


@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
@pytest.mark.parametrize("planes", ["contig", "separate"])
@pytest.mark.parametrize("extra", ["unassalpha", "assocalpha", "unspecified"])
@pytest.mark.parametrize(("meaning", "count"), [("minisblack", 1), ("rgb", 3), ("separated", 4)])
def test_alpha_is_laid_on_white(kind, planes, extra, meaning, count):
    shade = np.full(GREYS.shape, 51.0)
    opacity = 1 if extra == "unspecified" else GREYS / 255
    channels = [0 * shade] * 3 + [255 - shade] if meaning == "separated" else [shade] * count
    stored = np.dstack([*(part * (opacity if extra == "assocalpha" else 1) for part in channels), GREYS])
    data = tiff(deepened(stored, kind), photometric=meaning, planarconfig=planes, extrasamples=[extra])
    assert np.abs(as_page(data).grey - (shade * opacity + 255 * (1 - opacity))).max() <= 1


@pytest.mark.parametrize("factor", [257, 1])
def test_a_palette_of_16_or_8_bits(factor):
    colours = np.random.default_rng(1).integers(0, 256, (256, 3), np.uint16)
    page = as_page(tiff(GREYS, photometric="palette", colormap=colours.T * factor))
    assert np.array_equal(page.pixels, colours[GREYS])


@pytest.mark.parametrize(
    "options",
    [
        {"photometric": "ycbcr", "subsampling": (1, 1)},
        {"photometric": "ycbcr", "subsampling": (1, 1), "compression": "lzw"},
        {"photometric": "rgb", "compression": "jpeg", "bigtiff": True, "byteorder": ">"},
        {"photometric": "rgb", "compression": "jpeg", "tile": (16, 16)},
        {"photometric": "rgb", "compression": "jpeg", "planarconfig": "separate"},
    ],
)
def test_ycbcr_and_jpeg(options):
    image = Image.new("RGB", (37, 50), (200, 90, 30))
    stored = np.asarray(image.convert("YCbCr") if options["photometric"] == "ycbcr" else image)
    assert np.abs(as_page(tiff(stored, **options)).pixels[:40, :30] - np.array([200, 90, 30])).max() <= 3


@pytest.mark.parametrize("bits", [8, 16])
def test_lab(bits):
    red = np.full((9, 9, 3), [138, 81, 70], f"u{bits // 8}") << (bits - 8)
    blue = np.full((9, 9, 3), [75, 68, 256 - 112], f"u{bits // 8}") << (bits - 8)
    page = as_page(tiff(np.hstack([red, blue]), photometric="cielab"))
    assert np.abs(page.pixels[0, [0, -1]] - np.array([[255, 0, 0], [0, 0, 255]])).max() < 25


def test_unpacked_pixels_keep_their_metadata():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    options = {"resolution": (100, 50), "resolutionunit": "centimeter", "extratags": [(274, "H", 1, 6)]}
    page = as_page(tiff(COLOURS, photometric="rgb", planarconfig="separate", iccprofile=profile, **options))
    assert np.array_equal(page.pixels, np.rot90(COLOURS, -1))
    assert (page.dpi, page.image.info["icc_profile"]) == ((127, 254), profile)


SMALL = GREYS[::5, ::5]
ARRANGEMENTS = {
    "page under its thumbnail": [(SMALL, {"subfiletype": 1, "subifds": 1}), GREYS] * 2,
    "pyramid under its page": [(GREYS, {"subifds": 1}), (SMALL, {"subfiletype": 1})] * 2,
    "unmarked version under its page": [(GREYS, {"subifds": 1}), SMALL] * 2,
    "old tag": [GREYS, (SMALL, {"extratags": [(255, "H", 1, 2)]})] * 2,
    "mask": [GREYS, (GREYS > 0, {"subfiletype": 4, "photometric": "mask"})] * 2,
    "all marked as reduced": [(pixels, {"subfiletype": 1}) for pixels in (SMALL, GREYS, GREYS)],
}


@pytest.mark.parametrize("coding", ["plain", "big"])
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_which_images_are_pages(name, coding):
    pages = read_pages(tiff(*ARRANGEMENTS[name], **CODINGS[coding]))
    assert np.array_equal([page.pixels for page in pages], [GREYS, GREYS])


@pytest.mark.parametrize(
    ("tag", "value", "cause"),
    [
        ("Compression", 50002, "compressed by JPEG XL"),
        ("PhotometricInterpretation", 32803, "camera's raw data"),
        ("PhotometricInterpretation", 5, "CMYK of 3 samples"),
        ("BitsPerSample", (5, 6, 5), "samples of 5 and 6 bits"),
        ("ImageLength", 60, "pixels are missing"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tag, value, cause):
    with pytest.raises(DamagedError, match=f"<bytes>: .*{cause}"):
        as_page(with_tag(tiff(COLOURS, photometric="rgb", rowsperstrip=10), tag, value))


def test_a_huge_tile_is_over_the_limit():
    data = tiff(GREYS, tile=(64, 48), compression="zlib")
    data = data.replace(struct.pack("<HHII", 322, 4, 1, 48), struct.pack("<HHII", 322, 4, 1, 1 << 30))
    with pytest.raises(TooLargeError, match="a tile"):
        as_page(data)


# Why tifffile does not read our TIFFs. If one of these fails on tifffile's side, weigh it again.


def test_tifffile_loses_the_pages_of_a_cut_file_and_we_name_them():
    whole = tiff(GREYS, GREYS, GREYS)
    with library("tifffile").TiffFile(io.BytesIO(whole)) as file:
        cut = whole[: file.pages[2].offset]
    with library("tifffile").TiffFile(io.BytesIO(cut)) as file:
        assert len([page.asarray() for page in file.pages]) == 2
    with pytest.raises(DamagedError, match="page 3 is truncated"):
        list(read_pages(cut))


def test_tifffile_leaves_missing_strips_black_and_we_refuse_them():
    data = with_tag(tiff(GREYS, rowsperstrip=10, compression="zlib"), "ImageLength", 60)
    assert not library("tifffile").imread(io.BytesIO(data))[50:].any()
    with pytest.raises(DamagedError, match="pixels are missing"):
        as_page(data)


def test_tifffile_needs_imagecodecs_for_the_usual_scans_and_we_do_not(tmp_path):
    library("tifffile")
    for codec, mode in {"group4": "1", "tiff_lzw": "L", "jpeg": "L"}.items():
        Image.new(mode, (40, 50), "white").save(tmp_path / f"{codec}.tif", compression=codec)
    script = """import contextlib, pathlib, sys
sys.modules["imagecodecs"] = None
import pagesieve, tifffile
for path in pathlib.Path(sys.argv[1]).iterdir():
    print(next(pagesieve.read_pages(path)).grey.min())
    with contextlib.suppress(ValueError):
        print(tifffile.imread(path).min())"""
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]).split() == [b"255"] * 3
