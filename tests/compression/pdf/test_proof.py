"""Whatever goes wrong in an edit, the saved file is checked, and a page that differs is put back."""

from dataclasses import replace

import numpy as np
import pytest
from layered_pages import (
    PAPER,
    add_page,
    assert_shows_the_same,
    image_object,
    letter,
    render,
    scan,
    scanned_pdf,
    use_known_labels,
)
from pdf_samples import page_of, squeeze, squeezed, tiled_pdf, tiles
from pikepdf import Dictionary, Name
from PIL import Image

from pagesieve.compression.pages import image_pages
from pagesieve.compression.pdf import building, mosaics, recoding
from pagesieve.errors import OutputError

RED_LINE, BLACK_LINE = (30, 34, 610, 60), (30, 142, 610, 168)
LOOKS = [
    {},
    {"preset": "small"},
    {"colour": "grey"},
    {"colour": "bw"},
    {"white_paper": True},
    {"max_dpi": 50},
]


def erased(image):
    (image := image.copy()).paste(PAPER, BLACK_LINE)
    return image


def recoloured(image):
    line = np.array(image.crop(RED_LINE))
    line[..., 0] = line[..., 1]
    (image := image.copy()).paste(Image.fromarray(line), RED_LINE)
    return image


@pytest.fixture(autouse=True)
def known_labels(monkeypatch):
    use_known_labels(monkeypatch)


def misreading(monkeypatch, spoil):
    read = recoding.read_plain_jpeg
    monkeypatch.setattr(recoding, "read_plain_jpeg", lambda image: spoil(read(image)))


def miscoding(monkeypatch, spoil):
    code = image_pages.layered_versions

    def faulty(page, *more, **settings):
        (meant,), (wrong,) = (
            code(each, *more, **settings) for each in (page, replace(page, image=spoil(page.image)))
        )
        return (replace(wrong, intent=meant.intent),)

    monkeypatch.setattr(image_pages, "layered_versions", faulty)


@pytest.mark.parametrize("viewer", ["pdfium", "poppler"])
@pytest.mark.parametrize("spoil", [erased, recoloured])
def test_the_tests_own_judge_sees_one_line(tmp_path, viewer, spoil):
    page_of().save(source := tmp_path / "a.pdf")
    page_of(spoil(scan())).save(target := tmp_path / "b.pdf")
    with pytest.raises(AssertionError, match="differs by"):
        assert_shows_the_same(source, target, viewer)


@pytest.mark.parametrize("look", LOOKS, ids=str)
def test_a_look_raises_no_alarm_and_excuses_no_lost_line(tmp_path, monkeypatch, look):
    source, target, result = squeezed(page_of(matrix="0 400 -500 0 600 200"), tmp_path, **look)
    assert result.size < source.stat().st_size / 2
    misreading(monkeypatch, erased)
    result = squeeze(source, target, **look)
    assert result.warnings == ("an image on page 1 is left alone: its page would not have looked the same",)
    assert target.read_bytes() == source.read_bytes()


@pytest.mark.parametrize("fault", [misreading, miscoding])
@pytest.mark.parametrize("spoil", [erased, recoloured])
def test_only_the_page_that_differs_is_put_back(tmp_path, monkeypatch, fault, spoil):
    pdf = page_of(scan().resize((641, 800)))
    add_page(pdf, image_object(pdf, scan(), "JPEG"))
    fault(monkeypatch, lambda image: spoil(image) if image.width == 640 else image)
    source, target, result = squeezed(pdf, tmp_path)
    assert result.warnings == ("an image on page 2 is left alone: its page would not have looked the same",)
    assert np.array_equal(render(source, page=2), render(target, page=2))
    assert result.size < 0.7 * source.stat().st_size


def test_every_page_that_shows_a_scan_is_checked(tmp_path, monkeypatch):
    pdf = page_of(after="1 g 0 600 640 100 re f")  # The first page hides the line.
    add_page(pdf, pdf.pages[0].Resources.XObject.Scan)
    misreading(monkeypatch, erased)
    source, target, _ = squeezed(pdf, tmp_path)
    assert target.read_bytes() == source.read_bytes()


def test_a_save_that_empties_the_pages_is_seen(tmp_path, monkeypatch):
    save = building.save

    def emptying(pdf, *more):
        for page in pdf.pages:
            page.Contents = pdf.make_stream(b"")
        save(pdf, *more)

    monkeypatch.setattr(building, "save", emptying)
    source, target, result = squeezed(scanned_pdf(2), tmp_path)
    assert target.read_bytes() == source.read_bytes() and "2 images on pages 1-2" in result.warnings[0]
    scan().save(image := tmp_path / "page.png")
    with pytest.raises(OutputError, match="does not show page 1 as it was coded"):
        squeeze(image, target)


def test_a_new_page_that_the_coder_has_changed_is_warned_of(tmp_path, monkeypatch):
    scan().save(image := tmp_path / "page.png")
    miscoding(monkeypatch, erased)
    (warning,) = squeeze(image, tmp_path / "out.pdf").warnings
    assert warning == "the check finds changed places on page 1; compare with the original"


@pytest.mark.parametrize("mark", ["/Figure <</MCID 0>> BDC", "/OC /Layer BDC"])
def test_a_lost_tag_or_layer_is_seen_although_the_page_looks_the_same(tmp_path, monkeypatch, mark):
    pdf = tiled_pdf(tiles(640, 400), letter())
    page, layer = pdf.pages[0], pdf.make_indirect(Dictionary(Type=Name.OCG, Name="Lower half"))
    pdf.Root.OCProperties = Dictionary(OCGs=[layer], D=Dictionary())
    page.Resources.Properties = Dictionary(Layer=layer)
    page.Contents.write(page.Contents.read_bytes().replace(b"/T1 Do", f"{mark} /T1 Do EMC".encode()))
    source, target, result = squeezed(pdf, tmp_path)
    assert len(result.pages) == 2 and not result.warnings
    monkeypatch.setattr(mosaics, "circumstances", lambda paint: ())
    assert "would not have kept its tags and layers" in squeeze(source, target).warnings[0]
    assert target.read_bytes() == source.read_bytes()


def test_a_page_that_cannot_be_drawn_within_the_limit_is_not_changed(tmp_path, monkeypatch):
    pdf = page_of(after="/Huge Do")
    pdf.pages[0].Resources.XObject.Huge = image_object(pdf, Image.new("1", (1000, 1000)))
    assert "over the pixel limit" in squeezed(pdf, tmp_path, max_pixels=600_000)[2].warnings[0]
    pdf = page_of()
    pdf.pages[0].Resources.XObject.Scan.SMask = image_object(pdf, Image.new("L", (1000, 1000), 255))
    monkeypatch.setattr(recoding, "_read", None)
    assert "mask is over the pixel limit" in squeezed(pdf, tmp_path, max_pixels=600_000)[2].warnings[0]
