"""What an output says of itself is true: PDF/A, other standards, tags, labels, title and producer."""

import json
import subprocess

import pikepdf
import pypdfium2
import pytest
from layered_pages import (
    assert_shows_the_same,
    bilevel_scan,
    images_in,
    pdfa_findings,
    scan,
    scanned_pdf,
    use_known_labels,
)
from pdf_samples import LIVE_TEXT, page_of, scanner_profile, squeeze, squeezed, tiled_pdf, tiles
from pikepdf import Dictionary, Name
from PIL import Image
from support import library, program

from pagesieve.compression.options import CompressOptions
from pagesieve.compression.pages.profiles import srgb_profile
from pagesieve.errors import InputError, UsageError

TITLE = "Übung <&> 日本"
DESCRIPTION = {"title": TITLE, "author": "Ñandú, A. <&>", "subject": "Minutes; 日本", "language": "pt-BR"}


@pytest.fixture(autouse=True)
def known_labels(monkeypatch):
    use_known_labels(monkeypatch)


@pytest.fixture
def image(tmp_path):
    bilevel_scan().save(path := tmp_path / "page.png")
    return path


def verdict(path, level):
    report = library("pikepdf.pdfa").validate_written(path, level)
    return report.findings or report.verdict


def has_jpeg_2000(path):
    return any("JPX" in filters for _, filters, _ in images_in(path))


@pytest.mark.parametrize("codec", ["jbig2", "g4"])
def test_images_become_pdfa(tmp_path, image, codec):
    scan().save(tmp_path / "colour.tif", icc_profile=scanner_profile())
    scan().convert("L").save(tmp_path / "grey.png")
    scan().save(tmp_path / "kept.jpg", quality=1, progressive=True)
    sources = [image, *(tmp_path / name for name in ("colour.tif", "grey.png", "kept.jpg"))]
    squeeze(sources, target := tmp_path / "out.pdf", pdfa=True, title=TITLE, mask_codec=codec)
    assert not pdfa_findings(target)
    assert has_jpeg_2000(target) == (codec == "jbig2")
    with pikepdf.open(target) as pdf:
        metadata = pdf.open_metadata()
        assert (metadata.pdfa_status, metadata["dc:title"], pdf.docinfo.Title) == ("2B", TITLE, TITLE)
        assert metadata["pdf:Producer"] == pdf.docinfo.Producer


def test_verapdf_passes_our_pdfa_and_fails_what_is_none(tmp_path, image):
    scan().save(colour := tmp_path / "colour.tif", icc_profile=scanner_profile())
    scan().convert("L").save(grey := tmp_path / "grey.png")
    scanned_pdf().save(scans := tmp_path / "scans.pdf")
    (outputs := tmp_path / "out").mkdir()
    squeeze([image, colour, grey], outputs / "images.pdf", pdfa=True, **DESCRIPTION)
    squeeze([image, colour], outputs / "g4.pdf", pdfa=True, mask_codec="g4")
    squeeze(scans, outputs / "scans.pdf", pdfa=True)
    squeeze(outputs / "scans.pdf", outputs / "again.pdf", colour="grey")
    squeeze(calibrated_in_a_form(tmp_path), outputs / "form.pdf")
    squeeze(colour, outputs / "plain.pdf")
    assert all(has_jpeg_2000(outputs / f"{name}.pdf") for name in ("images", "again", "form"))
    command = [program("verapdf"), "--flavour", "2b", "--format", "json", *outputs.iterdir()]
    jobs = json.loads(subprocess.run(command, capture_output=True).stdout)["report"]["jobs"]
    failed = [job["itemDetails"]["name"] for job in jobs if not job["validationResult"][0]["compliant"]]
    assert (len(jobs), failed) == (6, [str(outputs / "plain.pdf")])


def test_a_new_pdf_names_its_producer_and_is_pdfa_only_if_asked(tmp_path, image):
    squeeze(image, target := tmp_path / "out.pdf")
    assert verdict(target, "2b") != "pass"
    with pikepdf.open(target) as pdf:
        assert str(pdf.docinfo.Producer).startswith("pagesieve ")
    squeeze(image, target, pdfa=True)
    squeeze(image, again := tmp_path / "again.pdf", pdfa=True)
    assert target.read_bytes() == again.read_bytes()


@pytest.mark.parametrize(
    ("level", "make", "arguments"),
    [
        ("1b", scanned_pdf, DESCRIPTION),
        ("2b", lambda: tiled_pdf(tiles(640, 100)), {}),
        ("1b", scanned_pdf, {"colour": "grey"}),
    ],
)
def test_pdfa_stays_pdfa(tmp_path, level, make, arguments):
    pdf = make()
    del pdf.pages[0].Resources.Font
    library("pikepdf.pdfa").save(pdf, source := tmp_path / "in.pdf", level)
    result = squeeze(source, target := tmp_path / "out.pdf", pdfa=True, **arguments)
    assert result.size < source.stat().st_size / 2
    assert verdict(target, level) == "pass"


@pytest.mark.parametrize("level", ["1b", "2b", "3b"])
def test_only_the_first_part_of_pdfa_goes_without_jpeg_2000(tmp_path, level):
    pdf = scanned_pdf()
    del pdf.pages[0].Resources.Font
    library("pikepdf.pdfa").save(pdf, source := tmp_path / "in.pdf", level)
    assert squeeze(source, target := tmp_path / "out.pdf").size < source.stat().st_size / 2
    assert has_jpeg_2000(target) == (level != "1b")
    assert not library("pikepdf.pdfa").validate_written(target, level).violations


def as_a_scanner_writes():
    pdf = page_of(entries={"Interpolate": True})
    pdf.docinfo.Producer, pdf.docinfo.CreationDate = "Scanner", "D:20240102030405+01'00'"
    pdf.pages[0].Resources.Private = 1
    return pdf


@pytest.mark.parametrize(
    "make",
    [
        as_a_scanner_writes,
        lambda: tiled_pdf(tiles(640, 100), bilevel_scan()),
        lambda: page_of(scan().convert("CMYK"), "flate", {"ColorSpace": Name.DeviceCMYK}),
        lambda: page_of(Image.new("L", (64, 80), 200), "JPEG2000"),
        lambda: page_of(Image.new("L", (8, 10), 200), "flate"),
    ],
)
def test_a_pdf_of_scans_becomes_pdfa(tmp_path, make):
    source, target, result = squeezed(make(), tmp_path, pdfa=True)
    assert (verdict(target, "2b"), result.warnings) == ("pass", ())
    assert_shows_the_same(source, target)
    squeeze(source, again := tmp_path / "again.pdf", pdfa=True)
    assert target.read_bytes() == again.read_bytes()


def test_a_scanner_s_hidden_text_stays_in_pdfa(tmp_path):
    _, target, _ = squeezed(page_of(after=f"3 Tr {LIVE_TEXT}"), tmp_path, pdfa=True)
    assert not library("pikepdf.pdfa").validate_written(target, "2b").violations
    assert pypdfium2.PdfDocument(target)[0].get_textpage().get_text_range() == "Live"


def rules_found(path):
    return {finding.rule for finding in pdfa_findings(path)}


def calibrated_in_a_form(folder):
    """PDF/A without an output intent, whose RGB has a meaning only in the form that paints it."""
    pdf = page_of()
    page = pdf.pages[0]
    spaces = Dictionary(DefaultRGB=[Name.ICCBased, pdf.make_stream(srgb_profile(), N=3)])
    form = pdf.make_stream(page.Contents.read_bytes(), Subtype=Name.Form, BBox=page.MediaBox)
    form.Resources = Dictionary(XObject=page.Resources.XObject, ColorSpace=spaces)
    page.Resources, page.Contents = Dictionary(XObject=Dictionary(F=form)), pdf.make_stream(b"/F Do")
    library("pikepdf.pdfa").prepare(pdf, "2b", output_intent=None)
    pdf.save(source := folder / "in.pdf")
    return source


def test_a_form_s_calibration_reaches_the_layers(tmp_path):
    result = squeeze(source := calibrated_in_a_form(tmp_path), target := tmp_path / "out.pdf")
    assert result.size < source.stat().st_size / 2
    assert rules_found(target) == rules_found(source)


def test_an_edit_that_would_break_the_claim_is_withdrawn(tmp_path, monkeypatch):
    monkeypatch.setattr("pagesieve.compression.pdf.placing.default_spaces", lambda resources: {})
    result = squeeze(source := calibrated_in_a_form(tmp_path), target := tmp_path / "out.pdf")
    assert "would have broken rule ISO_19005_2:6.2.4.3-2 of PDF/A" in result.warnings[0]
    assert target.read_bytes() == source.read_bytes()


def test_pdfa_is_refused_where_it_cannot_be_vouched_for(tmp_path, image):
    with pytest.raises(InputError, match=r"in\.pdf: is not PDF/A, and page 1 shows more.*OCRmyPDF"):
        squeezed(page_of(after=LIVE_TEXT), tmp_path, pdfa=True)
    with pytest.raises(InputError, match=r"in\.pdf: cannot be made PDF/A \(transfer functions"):
        pdf = page_of(before="/G gs")
        pdf.pages[0].Resources.ExtGState = Dictionary(G=Dictionary(TR=Name.Identity))
        squeezed(pdf, tmp_path, pdfa=True)
    with pytest.raises(InputError, match="holds scripts"):
        (pdf := page_of()).Root.Names = Dictionary(JavaScript=Dictionary(Names=["a", Dictionary(JS="1")]))
        squeezed(pdf, tmp_path, pdfa=True)
    squeeze(image, archived := tmp_path / "archived.pdf", pdfa=True)
    for sources in ([archived, image], [image, archived], [archived, archived]):
        with pytest.raises(InputError, match=r"archived\.pdf: .*only if nothing is joined"):
            squeeze(sources, tmp_path / "out.pdf", pdfa=True)


@pytest.mark.parametrize("pdfa", [False, True])
def test_the_description_stands_wherever_readers_look(tmp_path, image, pdfa):
    squeeze(image, target := tmp_path / "out.pdf", pdfa=pdfa, **DESCRIPTION)
    _, author, subject, language = DESCRIPTION.values()
    with pikepdf.open(target) as pdf:
        assert (pdf.docinfo.Author, pdf.docinfo.Subject, pdf.Root.Lang) == (author, subject, language)
        in_xmp = [pdf.open_metadata().get(f"dc:{key}") for key in ("creator", "description", "language")]
    assert in_xmp == ([[author], subject, {language}] if pdfa else [None] * 3)


def test_an_author_alone_leaves_the_title(tmp_path):
    (pdf := page_of()).docinfo.Title = "Kept"
    with pikepdf.open(squeezed(pdf, tmp_path, author="New")[1]) as after:
        assert (after.docinfo.Title, after.docinfo.Author) == ("Kept", "New")


def test_a_title_is_set_although_nothing_shrinks(tmp_path):
    pdf = pikepdf.new()
    pdf.add_blank_page()
    pdf.docinfo.Producer = "Scanner"
    with pikepdf.open(squeezed(pdf, tmp_path, title=TITLE)[1]) as after:
        assert (after.docinfo.Title, after.docinfo.Producer) == (TITLE, "Scanner")


@pytest.mark.parametrize(
    "arguments",
    [
        {"title": ""},
        {"title": "a\0b"},
        {"title": "\udcff"},
        {"title": 3},
        {"author": "a\nb"},
        {"subject": ""},
        {"language": "English"},
        {"language": "eng"},
        {"language": "deu+eng"},
        {"language": "en", "to": "jpeg"},
        {"title": "Title", "to": "jpeg"},
        {"pdfa": True, "to": "jpeg"},
        {"colour": "sepia"},
    ],
)
def test_wrong_options_are_refused(arguments):
    with pytest.raises(UsageError):
        CompressOptions(**arguments)


def claiming_pdf():
    pdf = page_of()
    with pdf.open_metadata() as metadata:
        metadata["dc:title"] = "Kept"
        metadata["{http://www.aiim.org/pdfua/ns/id/}part"] = "1"
        metadata["{http://www.npes.org/pdfx/ns/id/}GTS_PDFXVersion"] = "PDF/X-3:2002"
        metadata["{http://ns.adobe.com/pdfx/1.3/}GTS_PDFXConformance"] = "PDF/X-3:2002"
    pdf.docinfo.GTS_PDFXVersion, pdf.docinfo.GTS_PDFVTVersion = "PDF/X-3:2002", "PDF/VT-1"
    return pdf


def test_pdfx_gets_nothing_that_it_forbids_and_no_claim_survives_a_join(tmp_path, image):
    source, target, _ = squeezed(claiming_pdf(), tmp_path)
    filters = "".join(filters for _, filters, _ in images_in(target))
    assert "CCITT" in filters and "JBIG2" not in filters
    with pikepdf.open(target) as pdf:
        assert (pdf.pdf_version, pdf.docinfo.GTS_PDFXVersion) == ("1.3", "PDF/X-3:2002")
    squeeze([source, image], target)
    with pikepdf.open(target) as pdf:
        said = pdf.Root.Metadata.read_bytes() + pdf.docinfo.unparse(resolved=True)
        assert b"Kept" in said and b"GTS_" not in said and b":part" not in said
        assert pdf.pdf_version == "1.4"


def test_no_joined_page_points_at_another_s_tags_or_continues_its_labels(tmp_path, image):
    pdf = page_of(bilevel_scan(), "flate")
    page = pdf.pages[0]
    page.StructParents, page.Resources.XObject.Scan.StructParent = 0, 1
    page.Annots = [Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], StructParent=2)]
    figure = pdf.make_indirect(Dictionary(S=Name.Figure, Pg=page.obj, K=0))
    pdf.Root.StructTreeRoot = Dictionary(K=[figure], ParentTree=Dictionary(Nums=[0, [figure]]))
    pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r)])
    pdf.save(source := tmp_path / "in.pdf")
    squeeze([source, image, source], target := tmp_path / "out.pdf")
    with pikepdf.open(target) as joined:
        for page, is_tagged in ((joined.pages[0], True), (joined.pages[2], False)):
            for holder in (page.obj, page.Annots[0], page.Resources.XObject.Scan):
                assert ("/StructParents" in holder or "/StructParent" in holder) == is_tagged
        assert joined.Root.StructTreeRoot.K[0].Pg.objgen == joined.pages[0].objgen
        assert [page.label for page in joined.pages] == ["i", "2", "i"]


@pytest.mark.parametrize("revision", [3, 6])
def test_a_password_may_have_accents(tmp_path, revision):
    lock = pikepdf.Encryption("owner", "pässwort", revision, aes=revision > 3, metadata=revision > 3)
    scanned_pdf().save(source := tmp_path / "in.pdf", encryption=lock)
    result = squeeze([source, source], target := tmp_path / "out.pdf", password="pässwort")
    assert result.size < source.stat().st_size
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open(target)
    assert squeeze(target, tmp_path / "again.pdf", password="pässwort").size == result.size
