"""JPEG and JPEG 2000, and the places in which an image keeps its resolution and its profile."""

import io
import struct

import numpy as np
import pikepdf
import pytest
from io_samples import feeder_jpeg, ink, linear_profile
from PIL import Image
from support import library

import pagesieve
from pagesieve import DamagedError, Segmentation, compress, read_pages
from pagesieve.reading import as_page
from pagesieve.reading.buffers import page_memory

COLOURS = np.random.default_rng(0).integers(0, 256, (64, 48, 3), np.uint8)


def saved(format, mode="RGB", pixels=COLOURS, **options):
    Image.fromarray(pixels).convert(mode).save(stream := io.BytesIO(), format, **options)
    return stream.getvalue()


def box(kind, content):
    return struct.pack(">I4s", 8 + len(content), kind) + content


def with_boxes(data, *boxes):
    """Put boxes in place of the colour box of a JP2 file from Pillow."""
    header, codestream = data.index(b"jp2h") - 4, data.index(b"jp2c") - 4
    size = data[header + 8 : data.index(b"colr") - 4]
    return data[:header] + box(b"jp2h", size + b"".join(boxes)) + data[codestream:]


def named_space(number):
    return box(b"colr", struct.pack(">BxxI", 1, number))


def exif(**tags):
    block = Image.Exif()
    block.update({int(number[1:]): value for number, value in tags.items()})
    return block


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_jpeg_is_read_as_pillow_reads_it_until_it_is_damaged(mode, options):
    data = saved("JPEG", mode, **options)
    expected = Image.open(io.BytesIO(data)).convert("L" if mode == "L" else "RGB")
    assert np.array_equal(as_page(data + b"trailer").pixels, expected)
    with pytest.raises(DamagedError, match="Corrupt JPEG data"):
        as_page(data[:-200] + data[-2:])


@pytest.mark.parametrize(("tail", "is_doubted"), [(bytes(99), False), (bytes(range(99)), True)])
def test_left_over_jpeg_data_gets_a_warning_unless_it_is_padding(caplog, tail, is_doubted):
    data = saved("JPEG")
    assert np.array_equal(as_page(data[:-2] + tail + data[-2:]).pixels, as_page(data).pixels)
    assert ("may be damaged" in caplog.text) == is_doubted


@pytest.mark.parametrize("bits", [1, 4, 9, 12, 16])
@pytest.mark.parametrize("channels", [0, slice(3)])
def test_jpeg_2000_of_any_depth_keeps_its_white(bits, channels):
    white = 2**bits - 1
    values = np.rint(COLOURS[..., channels] / 255 * white).astype("u1" if bits < 8 else "u2")
    data = library("imagecodecs").jpeg2k_encode(values, codecformat="jp2", bitspersample=bits)
    assert np.abs(as_page(data).pixels - values / white * 255).max() < 0.6


def test_jpeg_2000_with_its_channels_in_another_order():
    order = box(b"cdef", struct.pack(">10H", 3, 0, 0, 3, 1, 0, 2, 2, 0, 1))
    page = as_page(with_boxes(saved("JPEG2000"), named_space(16), order))
    assert np.array_equal(page.pixels, COLOURS[..., ::-1])


def test_jpeg_2000_in_lab_is_refused():
    with pytest.raises(DamagedError, match="<bytes>: holds JPEG 2000 in colour space number 14"):
        as_page(with_boxes(saved("JPEG2000"), named_space(14)))


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"xmp": b"<x/>"}])
def test_a_webps_size_is_known_before_memory_is_reserved(options):
    with pytest.raises(pagesieve.TooLargeError, match="48x64 pixels"):
        next(pagesieve.read_pages(saved("WebP", **options)[:30], max_pixels=48 * 64 - 1))


def test_memory_is_used_again_only_when_nothing_refers_to_it():
    kept = page_memory(50, 4)[10:].T
    assert not np.shares_memory(page_memory(50, 4), kept)
    first = page_memory(50, 4)
    first.fill(77)
    del first
    assert (page_memory(50, 4) == 77).all()


def test_an_image_outlives_its_page_and_later_pages():
    image = as_page(saved("JPEG")).image
    before = image.tobytes()
    for _ in range(3):
        as_page(saved("JPEG", pixels=~COLOURS))
    assert image.tobytes() == before


@pytest.mark.parametrize("options", [{}, {"lossless": True}])
def test_the_smallest_webp(options):
    assert as_page(saved("WebP", pixels=COLOURS[:1, :1] * 0, **options)).shape == (1, 1)


def jp2_resolution(*boxes):
    inner = (box(kind, struct.pack(">HHHHbb", dpi // 2, 254, dpi, 254, 4, 4)) for kind, dpi in boxes)
    return with_boxes(saved("JPEG2000"), named_space(16), box(b"res ", b"".join(inner)))


def with_photoshop_block(data):
    block = (
        b"Photoshop 3.0\0"
        + b"8BIM\x03\xed\0\0"
        + struct.pack(">IIHHIHH", 16, 300 << 16, 2, 2, 150 << 16, 2, 2)
    )
    return data[:2] + b"\xff\xed" + struct.pack(">H", len(block) + 2) + block + data[2:]


XMP = b'<x tiff:XResolution="600/2"><tiff:YResolution>150/1</tiff:YResolution></x>'
RESOLUTIONS = {
    "Exif without a unit": saved("JPEG", exif=exif(t282=300, t283=150)),
    "Exif in centimetres": saved("JPEG", exif=exif(t282=118.11, t283=59.055, t296=3)),
    "Exif beside an absurd JFIF": saved("JPEG", dpi=(1, 1), exif=exif(t282=300, t283=150)),
    "JFIF before Exif": saved("JPEG", dpi=(300, 150), exif=exif(t282=72, t283=72)),
    "Exif in PNG": saved("PNG", exif=exif(t282=300, t283=150)),
    "Exif in WebP": saved("WebP", exif=exif(t282=300, t283=150)),
    "Exif in JP2": saved("JPEG2000")
    + box(b"uuid", b"JpgTiffExif->JP2" + exif(t282=300, t283=150).tobytes()[6:]),
    "Photoshop": with_photoshop_block(saved("JPEG")),
    "XMP in JPEG": saved("JPEG", xmp=XMP),
    "XMP in TIFF": saved("TIFF", tiffinfo={700: XMP}),
    "JP2 display": jp2_resolution((b"resd", 300)),
    "JP2 capture before display": jp2_resolution((b"resd", 100), (b"resc", 300)),
    "JP2 display beside an absurd capture": jp2_resolution((b"resc", 2), (b"resd", 300)),
}


@pytest.mark.parametrize("place", RESOLUTIONS)
def test_resolution_in_every_place(place):
    assert as_page(RESOLUTIONS[place]).dpi == (300, 150)


def test_exif_of_no_absolute_unit_states_no_resolution():
    assert as_page(saved("JPEG", exif=exif(t282=300, t283=300, t296=1))).dpi is None


def test_a_screens_resolution_counts_only_in_the_formats_own_place():
    dpi = [as_page(saved(format, exif=exif(t282=72, t283=72))).dpi for format in ("JPEG", "PNG")]
    assert dpi == [(72, 72), None]


def profiled(format, pixels=COLOURS):
    if format == "JPEG2000":
        return with_boxes(saved(format, pixels=pixels), box(b"colr", b"\2\0\0" + linear_profile()))
    return saved(format, pixels=pixels, icc_profile=linear_profile(), lossless=True)


@pytest.mark.parametrize("format", ["JPEG2000", "JPEG", "PNG", "TIFF", "WebP"])
def test_a_profile_reaches_the_exported_images(tmp_path, format):
    labels = np.full(COLOURS.shape[:2], pagesieve.Label.PHOTO, np.uint8)
    paths = pagesieve.export(
        as_page(profiled(format)), Segmentation(labels, "m"), tmp_path / "a", formats="image,crops,text-only"
    )
    assert len(paths) == 3
    for path in paths:
        with Image.open(path) as image:
            assert image.info["icc_profile"] == linear_profile()


def test_a_grey_page_takes_the_tones_of_its_rgb_profile():
    page = as_page(profiled("PNG", np.array([[0, 55, 255]], np.uint8)))
    assert page.pixels.tolist() == [[0, 128, 255]]  # 21.6% of the light is sRGB's middle grey.
    assert "icc_profile" not in page.image.info


@pytest.mark.parametrize("written", [0, 65_535, 400])
@pytest.mark.parametrize("progressive", [False, True])
def test_a_sheet_feeder_s_jpeg_takes_its_height_from_the_end(tmp_path, caplog, written, progressive):
    Image.fromarray(ink(203, 150)).save(file := io.BytesIO(), "JPEG", progressive=progressive, quality=5)
    (path := tmp_path / "a.jpg").write_bytes(feeder_jpeg(file.getvalue(), written))
    assert np.array_equal(next(read_pages(path, max_pixels=40_000)).grey, as_page(file.getvalue()).grey)
    compress(path, tmp_path / "a.pdf")
    with pikepdf.open(tmp_path / "a.pdf") as pdf:  # With no stated resolution, a pixel is a point.
        assert list(pdf.pages[0].MediaBox) == [0, 0, 150, 203] and not caplog.text
