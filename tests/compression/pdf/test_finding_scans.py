"""A scan is compressed wherever it lies on a page, and what is no scan is not."""

import io

import numpy as np
import pikepdf
import pypdfium2
import pytest
from layered_pages import (
    PAPER,
    PHOTO,
    SIZE,
    VIEWERS,
    add_page,
    assert_shows_the_same,
    bilevel_scan,
    check_with_qpdf,
    image_object,
    images_in,
    photograph,
    render,
    scan,
    use_known_labels,
    with_noise,
    write,
)
from pdf_samples import LIVE_TEXT, page_of, squeeze, squeezed, tiled_pdf, tiles
from pikepdf import Dictionary, Name
from PIL import Image
from support import library

import pagesieve
from pagesieve import Label, Segmentation
from pagesieve.compression import steps
from pagesieve.compression.coded.intent import intent_of
from pagesieve.compression.coded.model import Coded, Layer, LayeredPage
from pagesieve.compression.options import CompressOptions
from pagesieve.compression.pdf.likeness import shows_writing
from pagesieve.compression.pdf.samples import read_samples
from pagesieve.errors import OutputError, UsageError

INSET = {"matrix": "240 0 0 300 50 450", "after": LIVE_TEXT}


@pytest.fixture
def run(tmp_path, monkeypatch):
    use_known_labels(monkeypatch)
    return lambda pdf, **arguments: squeezed(pdf, tmp_path, **arguments)


def assert_shrunk_and_alike(source, target, share=0.5, page=1):
    assert target.stat().st_size < share * source.stat().st_size
    assert_shows_the_same(source, target, page=page)


MOSAICS = {
    "strips": lambda: tiled_pdf(tiles(640, 16)),
    "overlapping tiles, last first": lambda: tiled_pdf(tiles(256, 256, overlap=2)[::-1]),
    "rounded coordinates": lambda: tiled_pdf(tiles(640, 7), scale=0.3337),
    "each clipped": lambda: tiled_pdf(tiles(200, 200), step="q {rectangle} W n {place} cm {paint} Do Q"),
    "turned": lambda: tiled_pdf(tiles(200, 200), around="q 0 .7 -.7 0 600 100 cm {} Q " + LIVE_TEXT),
    "under OCR": lambda: tiled_pdf(tiles(640, 99), step="q {place} cm {paint} Do Q 3 Tr " + LIVE_TEXT),
    "with a hole": lambda: tiled_pdf(tiles(200, 200)[:-2], around="0 0 1 rg 0 0 640 800 re f {}"),
}


@pytest.mark.parametrize("kind", MOSAICS)
def test_pieces_are_coded_as_one_picture(run, kind):
    source, target, result = run(MOSAICS[kind]())
    assert len(result.pages) == 1
    assert result.size < result.pages[0].size + 4000
    assert_shrunk_and_alike(source, target)
    texts = (pypdfium2.PdfDocument(path)[0].get_textpage().get_text_range() for path in (source, target))
    assert next(texts) == next(texts)


def test_pieces_leave_no_seam_in_any_viewer(run):
    _, target, _ = run(tiled_pdf(tiles(130, 90), around="0 0 640 800 re f {}"))
    check_with_qpdf(target)
    for viewer in VIEWERS:
        paper = render(target, viewer, (1111, 1389))[1180:-3, 3:-3]
        assert np.abs(paper - PAPER).max() < 8


def test_bilevel_strips_stay_exact(run):
    source, target, _ = run(tiled_pdf(tiles(640, 16), bilevel_scan()))
    assert [filters for _, filters, _ in images_in(target)] == ["/JBIG2Decode"]
    assert np.array_equal(render(source), render(target))


@pytest.mark.parametrize(
    "step",
    [
        "q {place} cm {paint} Do Q 0 0 1 rg 100 0 99 500 re f",
        "q {rectangle} W n 50 50 m 600 50 l 300 700 l W n q {place} cm {paint} Do Q Q",
    ],
)
def test_pieces_are_not_joined_across_other_painting_or_clipping(run, step):
    source, target, result = run(tiled_pdf(tiles(640, 400)[::-1], step=step))
    assert len(result.pages) == 2
    assert_shows_the_same(source, target)


def test_a_piece_that_is_shown_elsewhere_stays_there(run):
    pdf = tiled_pdf(tiles(100, 100))
    second = pdf.add_blank_page(page_size=SIZE)
    second.Resources = pdf.pages[0].Resources = pdf.make_indirect(pdf.pages[0].Resources)
    second.Contents = pdf.make_stream(f"q 200 0 0 200 9 99 cm /T8 Do Q {LIVE_TEXT}".encode())
    source, target, _ = run(pdf)
    assert_shrunk_and_alike(source, target)
    assert np.array_equal(render(source, page=2), render(target, page=2))


def test_two_mosaics_in_a_form_of_a_joined_file_meet_a_budget(run, tmp_path):
    pdf = tiled_pdf(tiles(320, 400), around="q .5 0 0 .5 0 0 cm {0} Q q .4 0 0 .4 340 400 cm {0} Q")
    page = pdf.pages[0]
    form = page.as_form_xobject()
    form.write(page.Contents.read_bytes())
    page.Resources, page.Contents = Dictionary(XObject=Dictionary(Form=form)), pdf.make_stream(b"/Form Do")
    source, target, alone = run(pdf)
    assert_shrunk_and_alike(source, target, 0.1)
    bilevel_scan().save(tmp_path / "first.png")
    assert squeeze([tmp_path / "first.png", source], target, max_size=alone.size).size <= alone.size
    assert_shows_the_same(source, target, after_page=2)


def test_an_inline_scan_is_compressed(run):
    pdf = page_of()
    page = pdf.pages[0]
    data = page.Resources.XObject.Scan.read_raw_bytes()
    inline = b"BI /W 640 /H 800 /BPC 8 /CS /Own /F /DCT ID " + data + b"\nEI"
    page.Resources = Dictionary(ColorSpace=Dictionary(Own=Name.DeviceRGB))
    page.Contents = pdf.make_stream(b"q 640 0 0 800 0 0 cm " + inline + b" Q")
    assert_shrunk_and_alike(*run(pdf)[:2])


@pytest.mark.parametrize("holder", ["stamp", "pattern"])
def test_a_scan_in_a_stamp_or_pattern_is_compressed(run, holder):
    pdf = page_of()
    page = pdf.pages[0]
    inner = pdf.make_stream(page.Contents.read_bytes(), BBox=[0, 0, *SIZE], Resources=page.Resources)
    if holder == "stamp":
        inner.Subtype, page.Resources, content = Name.Form, Dictionary(), b"q Q"
        page.Annots = [Dictionary(Subtype=Name.Stamp, F=4, Rect=[9, 9, 329, 409], AP=Dictionary(N=inner))]
    else:
        inner.PatternType = inner.PaintType = inner.TilingType = 1
        inner.XStep, inner.YStep = SIZE
        page.Resources, content = (
            Dictionary(Pattern=Dictionary(P=inner)),
            b"/Pattern cs /P scn 0 0 640 800 re f",
        )
    page.Contents = pdf.make_stream(content)
    source, target, result = run(pdf)
    assert result.size < source.stat().st_size / 2
    assert render(source, "mupdf").min() < 100
    assert_shows_the_same(source, target, "mupdf")


def cmyk(codec):
    inks = scan().convert("CMYK")
    decode = [1, 0] * 4 if codec == "JPEG" else None  # Pillow writes a JPEG's inks inverted.
    return page_of(inks, codec, {"ColorSpace": Name.DeviceCMYK, "Decode": decode})


def masked(mask):
    pdf = page_of(before="0 0 1 rg 0 0 640 800 re f")
    pdf.pages[0].Resources.XObject.Scan.SMask = image_object(pdf, mask)
    return pdf


def blended():
    pdf = page_of(before="0 1 1 rg 0 0 300 800 re f /Faded gs")
    pdf.pages[0].Resources.ExtGState = Dictionary(Faded=Dictionary(ca=0.5))
    return pdf


UNUSUAL = {
    "cmyk": (lambda: cmyk("flate"), 0.3),
    "cmyk jpeg": (lambda: cmyk("JPEG"), 0.3),
    "remapped": (lambda: page_of(entries={"Decode": [0, 0.5, 1, 0, 0.2, 1]}), 0.3),
    "opaque mask": (lambda: masked(Image.new("L", (9, 9), 255)), 0.3),
    "soft mask": (lambda: masked(Image.linear_gradient("L")), 0.8),
    "blended": (blended, 0.8),
}


@pytest.mark.parametrize("kind", UNUSUAL)
def test_an_unusual_scan_shrinks_and_looks_as_before(run, kind):
    make, share = UNUSUAL[kind]
    assert_shrunk_and_alike(*run(make())[:2], share)


def test_cmyk_stays_in_a_file_for_print(run):
    pdf = cmyk("JPEG")
    pdf.docinfo.GTS_PDFXVersion = "PDF/X-1:2001"
    source, target, result = run(pdf)
    assert source.read_bytes() == target.read_bytes()
    assert "made for a press" in result.reason


def screenshot():
    image = Image.new("RGB", SIZE, PAPER)
    for line in range(28):
        write(image, (9, 9 + 27 * line), (25, 25, 30), 18)
    return image


def logo():
    write(image := Image.new("RGB", SIZE, PAPER), (40, 300), (170, 20, 20), 130, "Acme Ltd")
    return with_noise(image)


@pytest.mark.parametrize("make", [screenshot, logo, lambda: Image.fromarray(photograph(800, 640))])
def test_the_real_method_leaves_an_inset_that_is_no_scan(tmp_path, make):
    source, target, result = squeezed(page_of(make(), "flate", **INSET), tmp_path)
    assert source.read_bytes() == target.read_bytes()
    assert "not a scan of writing" in result.reason


def test_the_real_method_takes_an_inset_scan(tmp_path):
    source, target, _ = squeezed(page_of(**INSET), tmp_path)
    assert_shrunk_and_alike(source, target)
    assert "Live" in pypdfium2.PdfDocument(target)[0].get_textpage().get_text_range()


def test_an_inset_never_gets_a_form_refused_for_its_usage_rights(run):
    pdf = page_of(**INSET)
    pdf.Root.Perms = Dictionary(UR3=Dictionary(ByteRange=[0, 1, 2, 3]))
    source, target, result = run(pdf)
    assert source.read_bytes() == target.read_bytes()
    assert "usage rights" in result.reason


@pytest.mark.parametrize("key", ["/SMask", "/Mask", "/Thumb", "/Alternates"])
def test_a_scan_that_must_also_be_an_image_elsewhere_stays(run, key):
    pdf = page_of(scan().convert("L"))
    image = pdf.pages[0].Resources.XObject.Scan
    user = image_object(pdf, Image.new("RGB", (1, 1)))
    user[key] = [Dictionary(Image=image)] if key == "/Alternates" else image
    pdf.pages[0].Annots = [Dictionary(Subtype=Name.Stamp, Rect=[0, 0, 9, 9], Anywhere=user)]
    source, target, result = run(pdf)
    assert source.read_bytes() == target.read_bytes()
    assert "serves as a mask" in result.reason


@pytest.mark.parametrize("by_membership", [False, True])
def test_a_scan_in_a_hidden_layer_stays_hidden(run, tmp_path, by_membership):
    pdf = page_of()
    layer = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Scan"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary(OFF=[layer]))
    membership = pdf.make_indirect(Dictionary(Type=Name.OCMD, OCGs=[layer]))
    pdf.pages[0].Resources.XObject.Scan.OC = membership if by_membership else layer
    source, target, result = run(pdf)
    assert result.size < source.stat().st_size / 2
    bilevel_scan().save(tmp_path / "first.png")
    squeeze([tmp_path / "first.png", source], joined := tmp_path / "joined.pdf")
    for viewer in VIEWERS:
        assert render(target, viewer, (64, 80)).min() == render(joined, viewer, (64, 80), 2).min() == 255


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_labels_given_for_the_page_reach_the_scan_s_own_pixels(tmp_path, monkeypatch, turn):
    marked = scan()
    marked.paste((0, 255, 0), (320, 400, 600, 640))
    pdf = page_of(marked, matrix="0 320 -400 0 500 100")
    pdf.pages[0].Rotate, pdf.pages[0].CropBox = turn, [20, 40, 600, 700]
    pdf.save(source := tmp_path / "in.pdf")
    red, green, _ = np.moveaxis(next(pagesieve.read_pages(source)).pixels, 2, 0)
    given = Segmentation(np.where((red < 50) & (green > 200), Label.PHOTO, 0).astype(np.uint8), "given")
    seen = []

    def look(path, unit, options, segment, file, **more):
        seen.append(segment(pagesieve.Page(marked)).labels)
        return steps.Record(unit)

    monkeypatch.setattr(steps, "compress_scan", look)
    options = CompressOptions()
    (unit,) = steps.list_units(source, options)
    steps.compress_unit(source, unit, options, given=given)
    assert unit.scan.dpi == pytest.approx((144, 144))
    assert seen[0][PHOTO].all(where=np.pad(np.ones((234, 274), bool), 3))
    assert np.count_nonzero(seen[0]) == pytest.approx(240 * 280, rel=0.03)
    with pytest.raises(UsageError, match="its segmentation is 640x800"):
        steps.compress_unit(source, unit, options, given=Segmentation(np.zeros((800, 640), np.uint8), "x"))


def test_the_reason_names_what_fills_the_file(run):
    pdf = pikepdf.new()
    add_page(pdf, image_object(pdf, scan().resize((9, 9))), after=LIVE_TEXT, matrix="9 0 0 9 0 0")
    assert "live text" in run(pdf)[2].reason
    pdf.attachments["noise"] = np.random.default_rng(0).bytes(20_000)
    assert "attachments" in run(pdf)[2].reason
    with pytest.raises(OutputError, match="mostly attachments"):
        run(pdf, max_size=9000)


def test_a_damaged_scan_is_warned_of(run):
    (warning,) = run(page_of(codec="flate", entries={"Height": 900}))[2].warnings
    assert warning.startswith("an image on page 1 is left alone")


def test_a_look_gets_the_resolution_on_the_page_and_overrides_keeping_the_original(run, monkeypatch):
    asked = []

    def in_grey(page, segment, options):
        asked.append((page.dpi, options.look.max_dpi))
        page.image.convert("L").save(file := io.BytesIO(), "JPEG", quality=100)
        whole = Layer("page", Coded("jpeg", file.getvalue(), *SIZE), (0, 0, *SIZE))
        return (LayeredPage(*SIZE, True, (whole,), intent=intent_of(page.image, page.image.convert("L"))),)

    monkeypatch.setattr("pagesieve.compression.pages.image_pages.layered_versions", in_grey)
    source, target, _ = run(page_of(matrix="320 0 0 200 0 0"), max_dpi=300)
    assert asked == [(pytest.approx((144, 288)), 300)]
    assert source.read_bytes() == target.read_bytes()
    source, target, result = run(page_of(), colour="grey")
    assert result.size > source.stat().st_size
    assert [space for _, _, space in images_in(target)] == ["/DeviceGray"]


@pytest.mark.parametrize(
    ("mode", "bits", "space"),
    [("RGB", 12, Name.DeviceRGB), ("L", 12, Name.DeviceGray), ("L", 4, Name.DeviceGray), ("RGB", 8, None)],
)
def test_jpeg_2000_of_any_depth_keeps_its_white(mode, bits, space):
    levels = np.atleast_3d(Image.linear_gradient("L").convert(mode))
    values = np.rint(levels * ((2**bits - 1) / 255)).astype(np.uint16 if bits > 8 else np.uint8)
    data = library("imagecodecs").jpeg2k_encode(values.squeeze(), codecformat="jp2", bitspersample=bits)
    pdf = pikepdf.new()
    image = pdf.make_stream(data, Width=256, Height=256, Filter=Name.JPXDecode)
    if space:
        image.ColorSpace = space
    assert np.abs(read_samples(image).astype(int) - levels).max() <= (9 if bits < 8 else 1)


def test_a_texture_that_is_taken_for_text_is_no_writing():
    gravel = Image.fromarray(np.random.default_rng(0).integers(0, 256, (400, 320), np.uint8)).resize(SIZE)
    all_text = np.full(SIZE[::-1], Label.TEXT, np.uint8)
    assert not shows_writing(np.asarray(gravel), all_text)
    assert shows_writing(np.asarray(scan().convert("L")), all_text)
