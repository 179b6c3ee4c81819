"""A PDF's scans change, and nothing else in it."""

import io
import logging
import zlib

import numpy as np
import pikepdf
import pytest
from io_samples import feeder_jpeg
from layered_pages import (
    VIEWERS,
    add_page,
    assert_shows_the_same,
    bilevel_scan,
    check_with_qpdf,
    image_object,
    images_in,
    render,
    scan,
    scanned_pdf,
    use_known_labels,
)
from pikepdf import Array, Dictionary, Name, String
from PIL import Image, ImageCms, ImageOps

import pagesieve
from pagesieve.compression.layers.coding import code_mask
from pagesieve.compression.layers.quality import PRESETS
from pagesieve.errors import InputError, OutputError

LIVE_TEXT = "BT /F 14 Tf 40 30 Td (Live) Tj ET"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Save a PDF and compress it; return both paths."""
    use_known_labels(monkeypatch)

    def run(pdf, saving=None, **arguments):
        pdf.save(source := tmp_path / "in.pdf", **(saving or {}))
        pagesieve.compress(source, target := tmp_path / "out.pdf", **arguments)
        return source, target

    return run


def is_shrunk(source, target):
    return target.stat().st_size < 0.5 * source.stat().st_size


def is_untouched(source, target):
    return source.read_bytes() == target.read_bytes()


def everything_but_scans(item, seen):
    """Describe an object graph without its object numbers."""
    if isinstance(item, pikepdf.Object) and item.is_indirect:
        if item.objgen in seen:
            return seen[item.objgen]
        seen[item.objgen] = len(seen)
    if isinstance(item, Array):
        return [everything_but_scans(member, seen) for member in item]
    if isinstance(item, Dictionary | pikepdf.Stream):
        keys = sorted(item.keys() - {"/Scan", "/Length", "/Filter"})
        data = item.read_bytes() if isinstance(item, pikepdf.Stream) else None
        return data, {key: everything_but_scans(item[key], seen) for key in keys}
    return repr(item)


def furnished_pdf():
    pdf = pikepdf.new()
    layer = pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Scan"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary())
    image = image_object(pdf, scan(), "JPEG", OC=layer, Interpolate=True)
    first = add_page(pdf, image, after=f"{LIVE_TEXT} 9 9 50 5 re f BT 3 Tr /F 9 Tf (Read by OCR) Tj ET")
    second = add_page(pdf, image)
    second.Rotate, second.CropBox, second.TrimBox = 90, [10, 20, 600, 700], [20, 30, 500, 600]
    field = Dictionary(Subtype=Name.Widget, FT=Name.Tx, T="name", V="value", DA="/F 9 Tf", Rect=[0, 0, 9, 9])
    link = Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest=[second.obj, Name.Fit])
    first.Annots = [pdf.make_indirect(field), pdf.make_indirect(link)]
    pdf.Root.AcroForm = Dictionary(Fields=[first.Annots[0]], DR=Dictionary(Font=first.Resources.Font))
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Second", 1))
    pdf.attachments["notes.txt"] = b"attached"
    with pdf.open_metadata() as metadata:
        metadata.update({"dc:title": "Title", "pdfaid:part": "1", "pdfaid:conformance": "B"})
    return pdf


@pytest.mark.parametrize("viewer", VIEWERS)
def test_a_replaced_scan_looks_as_before(run, viewer):
    source, target = run(furnished_pdf())
    assert is_shrunk(source, target)
    assert_shows_the_same(source, target, viewer)


def test_all_else_stays_and_nothing_is_added_that_pdfa_1_forbids(run):
    source, target = run(furnished_pdf(), {"min_version": "1.4", "linearize": True})
    check_with_qpdf(target)
    with pikepdf.open(source) as before, pikepdf.open(target) as after:
        for key in ("/Root", "/Info"):
            assert everything_but_scans(after.trailer[key], {}) == everything_but_scans(
                before.trailer[key], {}
            )
        assert (after.pdf_version, after.is_linearized) == ("1.4", True)
        assert after.trailer.ID[0] == before.trailer.ID[0]
        assert after.pages[0].Resources.XObject.Scan.OC.Name == "Scan"
    for forbidden in (b"/SMask", b"/Interpolate", b"/JPXDecode", b"/ObjStm", b"/Group", b"/DeviceGray"):
        assert forbidden not in target.read_bytes()
    pagesieve.compress(source, again := target.with_name("again.pdf"))
    assert again.read_bytes() == target.read_bytes()


def test_layers_are_not_split_again(run):
    _, target = run(scanned_pdf(), preset="high")
    pagesieve.compress(target, again := target.with_name("again.pdf"), preset="small")
    assert is_untouched(target, again)


def fax(pdf, black, **parameters):
    image = image_object(pdf, bilevel_scan())
    parameters = Dictionary(K=-1, Columns=640, **parameters)
    image.write(code_mask(black, "g4").data, filter=Name.CCITTFaxDecode, decode_parms=parameters)
    return image


def by_reference(pdf, number):
    with pikepdf.explicit_conversion():
        return pdf.make_indirect(pikepdf.Object.parse(b"%d" % number))


def raw(pdf, data, **entries):
    image = image_object(pdf, scan(), **entries)
    image.write(zlib.compress(data, 0), filter=Name.FlateDecode)
    return image


def deflated_jpeg(pdf):
    image = image_object(pdf, scan(), "JPEG")
    image.write(zlib.compress(image.read_raw_bytes()), filter=[Name.FlateDecode, Name.DCTDecode])
    return image


def indexed(pdf):
    image = scan().quantize(200)
    space = Array([Name.Indexed, Name.DeviceRGB, 199, String(bytes(image.getpalette()[:600]))])
    return raw(pdf, image.tobytes(), ColorSpace=space)


def four_bits(pdf):
    levels = np.asarray(scan().convert("L")) >> 4
    return raw(
        pdf, (levels[:, ::2] << 4 | levels[:, 1::2]).tobytes(), ColorSpace=Name.DeviceGray, BitsPerComponent=4
    )


def profiled(pdf):
    profile = pdf.make_stream(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), N=3)
    return image_object(pdf, scan(), ColorSpace=Array([Name.ICCBased, profile]))


def lab_samples():
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.applyTransform(scan(), ImageCms.buildTransform(*profiles, "RGB", "LAB"))
    return (np.frombuffer(lab.tobytes(), np.uint8).reshape(-1, 3) ^ np.uint8([0, 128, 128])).tobytes()


def reversed_palette(pdf):
    image = indexed(pdf)
    image.write(zlib.compress(bytes(255 - index for index in image.read_bytes()), 0), filter=Name.FlateDecode)
    image.Decode = [255, 0]
    return image


def predicted(pdf):
    rows = np.diff(np.asarray(scan()).reshape(800, -1), axis=0, prepend=np.uint8(0))
    image = raw(pdf, np.pad(rows, ((0, 0), (1, 0)), constant_values=2).tobytes())
    image.DecodeParms = Dictionary(Predictor=12, Colors=3, Columns=640)
    return image


def with_data(image, change):
    image.write(change(image.read_raw_bytes()), filter=image.Filter)
    return image


def group_3(pdf, options, **parameters):
    ImageOps.invert(bilevel_scan()).save(
        file := io.BytesIO(), "TIFF", compression="group3", tiffinfo={292: options}, strip_size=1 << 20
    )
    tags, image = Image.open(file).tag_v2, image_object(pdf, bilevel_scan())
    data = file.getvalue()[tags[273][0] :][: tags[279][0]]
    image.write(data, filter=Name.CCITTFaxDecode, decode_parms=Dictionary(Columns=640, **parameters))
    return image


SEPIA = [
    Name.Separation,
    Name.Sepia,
    Name.DeviceRGB,
    {"/FunctionType": 2, "/Domain": [0, 1], "/C0": [1, 1, 1], "/C1": [0.3, 0.1, 0], "/N": 1},
]
RED_AND_BLUE = Array([Name.Indexed, Name.DeviceRGB, 1, String(b"\xff\0\0\0\0\xff")])
DEEP_IMAGES = {
    "jpeg 2000": lambda pdf: image_object(pdf, scan().convert("L"), "JPEG2000"),
    "jpeg 2000 with no space": lambda pdf: image_object(pdf, scan(), "JPEG2000", ColorSpace=None),
    "deflated jpeg": deflated_jpeg,
    "inverted": lambda pdf: image_object(pdf, ImageOps.invert(scan().convert("L")), Decode=[1, 0]),
    "16 bits": lambda pdf: raw(
        pdf, (np.asarray(scan(), int) * 256 + 7).astype(">u2").tobytes(), BitsPerComponent=16
    ),
    "4 bits": four_bits,
    "indexed": indexed,
    "profiled": profiled,
    "lab": lambda pdf: raw(
        pdf,
        lab_samples(),
        ColorSpace=[Name.Lab, Dictionary(WhitePoint=[0.9642, 1, 0.8249], Range=[-128, 127] * 2)],
    ),
    "spot colour": lambda pdf: image_object(pdf, ImageOps.invert(scan().convert("L")), ColorSpace=SEPIA),
    "reversed palette": reversed_palette,
    "with a predictor": predicted,
    "feeder's height": lambda pdf: with_data(
        image_object(pdf, scan(), "JPEG"), lambda data: feeder_jpeg(data, 65_535)
    ),
    "bytes left over": lambda pdf: with_data(
        image_object(pdf, scan(), "JPEG"), lambda data: data[:-2] + bytes(range(200)) + data[-2:]
    ),
}
BILEVEL_IMAGES = {
    "flate": lambda pdf: image_object(pdf, bilevel_scan()),
    "inverted": lambda pdf: image_object(pdf, bilevel_scan(), Decode=[1, 0]),
    "stencil": lambda pdf: image_object(pdf, bilevel_scan(), ImageMask=True, ColorSpace=None),
    "two colours": lambda pdf: image_object(pdf, bilevel_scan(), ColorSpace=RED_AND_BLUE),
    "as grey": lambda pdf: image_object(pdf, bilevel_scan().convert("L")),
    "as rgb": lambda pdf: image_object(pdf, bilevel_scan().convert("RGB")),
    "fax": lambda pdf: fax(pdf, ~np.asarray(bilevel_scan())),
    "fax, black is 1": lambda pdf: fax(pdf, ~np.asarray(bilevel_scan()), BlackIs1=True),
    "fax, rows by reference": lambda pdf: fax(pdf, ~np.asarray(bilevel_scan()), Rows=by_reference(pdf, 800)),
    "group 3": lambda pdf: group_3(pdf, 0, K=0, EndOfLine=True),
    "group 3 in whole bytes": lambda pdf: group_3(pdf, 4, K=0, EndOfLine=True, EncodedByteAlign=True),
    "group 3 in two dimensions": lambda pdf: group_3(pdf, 1, K=4, EndOfLine=True),
}


@pytest.mark.parametrize("kind", DEEP_IMAGES)
def test_each_kind_of_scan_shrinks_and_keeps_its_colours(run, kind):
    add_page(pdf := pikepdf.new(), DEEP_IMAGES[kind](pdf))
    source, target = run(pdf)
    assert is_shrunk(source, target)
    assert_shows_the_same(source, target)
    assert (kind == "profiled") == all("ICCBased" in space for _, _, space in images_in(target) if space)


@pytest.mark.parametrize("kind", BILEVEL_IMAGES)
def test_each_kind_of_bilevel_scan_stays_exact(run, kind):
    add_page(pdf := pikepdf.new(), BILEVEL_IMAGES[kind](pdf), before="1 0 0 rg")
    source, target = run(pdf)
    assert [filters for _, filters, _ in images_in(target)] == ["/JBIG2Decode"]
    for viewer in (
        "pdfium",
        "poppler" if "whole bytes" in kind else "mupdf",
    ):  # MuPDF grumbles at that input.
        assert np.array_equal(render(source, viewer), render(target, viewer))


@pytest.mark.parametrize("height", [0, 65_535])
def test_a_feeder_s_jpeg_that_only_other_viewers_show_shrinks(run, height):
    def with_comment(data):
        return data[:2] + b"\xff\xfe\0\6scan" + feeder_jpeg(data, height)[2:]

    add_page(pdf := pikepdf.new(), with_data(image_object(pdf, scan(), "JPEG"), with_comment))
    source, target = run(pdf)
    assert is_shrunk(source, target)
    assert_shows_the_same(scan(), target)


def damaged_fax(pdf):
    image = fax(pdf, ~np.asarray(bilevel_scan()))
    data = image.read_raw_bytes()
    image.write(data[:900] + bytes(40) + data[940:], filter=image.Filter, decode_parms=image.DecodeParms)
    return image


def jpeg_with_a_gap(pdf):
    image = image_object(pdf, scan(), "JPEG")
    data = image.read_raw_bytes()
    image.write(data[:9000] + data[30_000:], filter=image.Filter)
    return image


def truncated(pdf, image):
    image.write(
        image.read_raw_bytes()[:5000],
        filter=image.Filter,
        decode_parms=image.get("/DecodeParms"),
    )
    return image


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda pdf: image_object(pdf, scan(), Mask=[0, 9] * 3), "transparent"),
        (lambda pdf: image_object(pdf, scan(), ColorSpace=Name.Lost), "unknown colour space"),
        (lambda pdf: image_object(pdf, scan(), Decode=[0, 0.5]), "remapped"),
        (lambda pdf: image_object(pdf, scan(), "JPEG", Width=600), "differs from"),
        (lambda pdf: image_object(pdf, scan(), Height=900), "after 800 of 900 rows"),
        (lambda pdf: image_object(pdf, scan(), Width=None), "damaged"),
        (lambda pdf: truncated(pdf, image_object(pdf, scan(), "JPEG")), "is damaged"),
        (damaged_fax, "damaged"),
        (jpeg_with_a_gap, "damaged"),
        (lambda pdf: image_object(pdf, Image.new("L", (8, 8), 99)), "would not shrink"),
    ],
)
def test_an_unsuitable_scan_is_left_alone_with_a_reason(run, caplog, make, reason):
    add_page(pdf := pikepdf.new(), make(pdf))
    with caplog.at_level(logging.INFO, "pagesieve"):
        assert is_untouched(*run(pdf))
    assert reason in caplog.text


@pytest.mark.parametrize(
    ("page", "is_scan"),
    [
        ({"matrix": "200 0 0 250 50 50"}, True),
        ({"matrix": "200 0 0 250 50 50", "after": LIVE_TEXT}, True),
        ({"matrix": "200 0 0 250 50 50", "after": f"3 Tr {LIVE_TEXT}"}, True),
        ({"matrix": "0 800 -640 0 640 0", "after": LIVE_TEXT}, True),
        ({"matrix": "640 0 0 800 900 0", "after": LIVE_TEXT}, False),
        ({"matrix": "20 0 0 25 50 50", "after": LIVE_TEXT}, False),
        ({"before": "q /Faded gs Q"}, True),
        ({"before": "/Faded gs /Solid gs"}, True),
        ({"before": "(nonsense) cm"}, False),
    ],
)
def test_only_scans_are_changed(run, page, is_scan):
    pdf = pikepdf.new()
    resources = add_page(pdf, image_object(pdf, scan(), "JPEG"), **page).Resources
    resources.ExtGState = Dictionary(Faded=Dictionary(ca=0.5), Solid=Dictionary(ca=1, BM=Name.Normal))
    assert (is_shrunk if is_scan else is_untouched)(*run(pdf))


def test_a_scan_is_found_in_a_form_with_inherited_resources_and_a_loop_ends(run):
    pdf = scanned_pdf()
    page = pdf.pages[0]
    page.Resources.XObject.Form = form = page.as_form_xobject()
    form.write(page.Contents.read_bytes())
    page.Contents, pdf.Root.Pages.Resources = pdf.make_stream(b"/Form Do"), page.Resources
    del page.Resources, form.Resources
    assert is_shrunk(*run(pdf))
    form.write(b"/Form Do /Form Do /Scan Do")
    assert is_untouched(*run(pdf))


def test_a_page_of_strips_has_no_seams(run):
    pdf = pikepdf.new()
    strips = [image_object(pdf, scan().crop((0, top, 640, top + 200)), "JPEG") for top in range(0, 800, 200)]
    rest = " ".join(f"q 640 0 0 200 0 {600 - 200 * n} cm /S{n} Do Q" for n in (1, 2, 3))
    page = add_page(pdf, strips[0], matrix="640 0 0 200 0 600", after=f"{rest} {LIVE_TEXT}")
    for n in (1, 2, 3):
        page.Resources.XObject[f"/S{n}"] = strips[n]
    source, target = run(pdf)
    assert is_shrunk(source, target)
    for viewer in VIEWERS:
        assert render(target, viewer, (1111, 1389))[:, 2:20, 2].max() < 232


@pytest.mark.parametrize(("is_calibrated", "space"), [(False, Name.DeviceGray), (True, Name.DeviceRGB)])
def test_grey_that_is_stored_as_plain_rgb_is_coded_as_grey(run, is_calibrated, space):
    pdf = pikepdf.new()
    page = add_page(pdf, image_object(pdf, scan().convert("L").convert("RGB"), "JPEG"))
    if is_calibrated:
        page.Resources.ColorSpace = Dictionary(DefaultRGB=profiled(pdf).ColorSpace)
    source, target = run(pdf)
    assert is_shrunk(source, target)
    with pikepdf.open(target) as after:
        layers = after.pages[0].Resources.XObject.Scan.Resources.XObject
        assert {layer.ColorSpace for layer in layers.values()} == {space}


def test_the_page_s_calibration_reaches_the_layers(run):
    pdf = scanned_pdf()
    pdf.pages[0].Resources.ColorSpace = Dictionary(DefaultRGB=profiled(pdf).ColorSpace)
    with pikepdf.open(run(pdf)[1]) as after:
        assert after.pages[0].Resources.XObject.Scan.Resources.ColorSpace.DefaultRGB[0] == Name.ICCBased


@pytest.mark.parametrize(("user", "revision"), [("secret", 6), ("secret", 3), ("", 4)])
def test_encryption_stays(run, user, revision):
    allowed = pikepdf.Permissions(extract=False)
    lock = pikepdf.Encryption("owner", user, revision, allowed, aes=revision > 3, metadata=revision > 3)
    source, target = run(scanned_pdf(), {"encryption": lock}, password="secret")
    assert is_shrunk(source, target)
    check_with_qpdf(target, user)
    assert_shows_the_same(scan(), target, password=user)
    with pikepdf.open(target, password="owner") as after:
        assert (after.encryption.R, after.allow.extract, after.owner_password_matched) == (
            revision,
            False,
            True,
        )
    if user:
        with pytest.raises(InputError, match="password"):
            pagesieve.compress(target, source)


@pytest.mark.filterwarnings("ignore::pikepdf.PageCopyWarning")
@pytest.mark.parametrize("place", ["field", "annotation", "rights"])
def test_a_signed_file_needs_the_flag(run, tmp_path, place):
    pdf = scanned_pdf()
    signature = Dictionary(Type=Name.Sig, ByteRange=[0, 1, 2, 3], Contents="00")
    if place == "field":
        pdf.Root.AcroForm = Dictionary(Fields=[Dictionary(FT=Name.Sig, Kids=[Dictionary(V=signature)])])
    elif place == "annotation":
        pdf.pages[0].Annots = [Dictionary(Subtype=Name.Widget, FT=Name.Sig, V=signature)]
    else:
        pdf.Root.Perms = Dictionary(UR3=signature)
    with pytest.raises(pagesieve.SignedError, match=r"signed.*allow_signed"):
        run(pdf)
    assert not (tmp_path / "out.pdf").exists()
    assert is_shrunk(*run(pdf, allow_signed=True))


def test_an_empty_signature_field_is_no_signature(run):
    pdf = scanned_pdf()
    pdf.Root.AcroForm = Dictionary(Fields=[Dictionary(FT=Name.Sig, T="sign here")])
    assert is_shrunk(*run(pdf))


def test_a_budget_counts_what_is_not_a_scan_and_may_lower_a_kept_image(run):
    pdf = pikepdf.new()
    image = image_object(pdf, scan(), "JPEG")
    scan().save(file := io.BytesIO(), "JPEG", quality=10, optimize=True)
    image.write(file.getvalue(), filter=Name.DCTDecode)
    add_page(pdf, image)
    pdf.attachments["noise"] = np.random.default_rng(0).bytes(20_000)
    assert is_untouched(*run(pdf, preset="high"))
    assert run(pdf, preset="high", max_size=36_000)[1].stat().st_size <= 36_000
    with pytest.raises(OutputError, match=r"out\.pdf: cannot be made to fit"):
        run(pdf, max_size=20_000)


def test_joining_keeps_each_file_s_furniture_but_no_claim(run, tmp_path):
    source, target = run(furnished_pdf())
    alone = target.stat().st_size
    bilevel_scan().save(tmp_path / "middle.png")
    size = pagesieve.compress([source, tmp_path / "middle.png", source], target, max_size=2 * alone)
    assert size <= 2 * alone
    check_with_qpdf(target)
    assert_shows_the_same(source, target, after_page=4)
    with pikepdf.open(target) as pdf, pdf.open_outline() as outline:
        assert [pikepdf.Page(item.destination[0]).index for item in outline.root] == [1, 4]
        assert pikepdf.Page(pdf.pages[3].Annots[1].Dest[0]).index == 4
        assert len(pdf.Root.AcroForm.Fields) == 2
        assert pdf.attachments["notes (2).txt"].get_file().read_bytes() == b"attached"
        assert (pdf.open_metadata().pdfa_status, pdf.open_metadata()["dc:title"]) == ("", "Title")


def test_joining_never_unlocks_a_file(run, tmp_path):
    locked, target = run(scanned_pdf(), {"encryption": pikepdf.Encryption("o", "u")}, password="u")
    scanned_pdf().save(restricted := tmp_path / "restricted.pdf", encryption=pikepdf.Encryption("o", ""))
    scanned_pdf().save(plain := tmp_path / "plain.pdf")
    for first in (plain, restricted):
        with pytest.raises(InputError, match="make it the first input"):
            pagesieve.compress([first, locked], target, password="u")
    pagesieve.compress([locked, plain, restricted, locked], target, password="u")
    assert_shows_the_same(scan(), target, page=4, password="u")
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open(target)


def test_a_scan_that_a_preset_would_spoil_gets_a_better_one(run, monkeypatch):
    expected = run(scanned_pdf(), preset="balanced")[1].stat().st_size
    monkeypatch.setitem(PRESETS, "small", 100)
    assert run(scanned_pdf(), preset="small")[1].stat().st_size == expected
