"""A look or a budget applies to a page that is in layers already."""

import numpy as np
import pikepdf
import pytest
from layered_pages import (
    PAPER,
    SIZE,
    add_page,
    assert_shows_the_same,
    bilevel_scan,
    image_object,
    images_in,
    letter,
    render,
    scan,
    use_known_labels,
    with_noise,
)
from pdf_samples import LIVE_TEXT, page_of, squeeze, squeezed
from PIL import Image

import pagesieve

STENCIL = {"ImageMask": True, "ColorSpace": None}


@pytest.fixture(autouse=True)
def known_labels(monkeypatch):
    use_known_labels(monkeypatch)


def by_a_scanner(path, is_masked):
    paper = with_noise(Image.new("RGB", (320, 400), PAPER), 4)
    pdf = page_of(paper, "flate", after=f"q .6 0 0 rg 640 0 0 800 0 0 cm /Ink Do Q {LIVE_TEXT}")
    ink = mask = image_object(pdf, bilevel_scan(), **STENCIL)
    if is_masked:
        ink = image_object(pdf, with_noise(Image.new("RGB", (80, 100), (150, 0, 0))), Mask=mask)
    pdf.pages[0].Resources.XObject.Ink = ink
    pdf.pages[0].Rotate = 180
    pdf.save(path)


def by_us(path, from_pdf):
    page_of(letter()).save(source := path.with_name("scan.pdf"))
    letter().save(image := path.with_name("scan.png"))
    squeeze(source if from_pdf else image, path, preset="high")


MAKERS = [(by_a_scanner, True), (by_a_scanner, False), (by_us, True), (by_us, False)]


@pytest.fixture(params=MAKERS, ids=lambda maker: f"{maker[0].__name__}-{maker[1]}")
def layered(request, tmp_path):
    make, variant = request.param
    make(path := tmp_path / "layered.pdf", variant)
    assert len(images_in(path)) > 1
    return path


@pytest.mark.parametrize("colour", ["grey", "bw"])
def test_a_look(layered, tmp_path, colour):
    result = squeeze(layered, target := tmp_path / "out.pdf", colour=colour)
    assert "left alone" not in str(result.warnings)
    before, after = render(layered), render(target)
    assert np.ptp(before, axis=2).max() > 100 and np.ptp(after, axis=2).max() == 0
    assert np.corrcoef(before.mean(axis=2)[30:370].ravel(), after[30:370, :, 0].ravel())[0, 1] > 0.7
    assert (colour == "bw") == all("JBIG2" in filters for _, filters, _ in images_in(target))


def test_a_budget(layered, tmp_path):
    budget = int(0.75 * layered.stat().st_size)
    squeeze(layered, target := tmp_path / "out.pdf", max_size=budget)
    assert target.stat().st_size <= budget
    assert_shows_the_same(layered, target)


def test_layers_that_fit_are_not_coded_again(tmp_path):
    by_us(source := tmp_path / "layered.pdf", True)
    squeeze(source, target := tmp_path / "out.pdf", max_size=10**6, max_dpi=600)
    assert target.read_bytes() == source.read_bytes()


@pytest.mark.parametrize(("share", "is_left_alone"), [(2, True), (0.5, False)])
def test_layers_are_said_to_be_left_alone_only_if_they_are(tmp_path, caplog, share, is_left_alone):
    by_a_scanner(source := tmp_path / "in.pdf", is_masked=True)
    with caplog.at_level("INFO", "pagesieve"):
        pagesieve.compress(source, tmp_path / "out.pdf", max_size=int(share * source.stat().st_size))
    assert ("left alone" in caplog.text) == is_left_alone


def test_jbig2_takes_a_lower_resolution(tmp_path):
    bilevel_scan().resize((2 * SIZE[0], 2 * SIZE[1])).save(image := tmp_path / "page.png", dpi=(400, 400))
    squeeze(image, source := tmp_path / "fine.pdf")
    squeeze(source, target := tmp_path / "out.pdf", max_dpi=200)
    assert [width for width, _, _ in images_in(target)] == [SIZE[0]]
    assert_shows_the_same(source, target)


def test_scans_that_no_page_draws_go_and_nothing_else(tmp_path):
    pdf = page_of()
    page = pdf.pages[0]
    named = page.Resources.XObject
    named.Unused, named.Borrowed = (image_object(pdf, scan().rotate(turn), "JPEG") for turn in (1, 2))
    named.Form = pdf.make_stream(b"/I Do", Subtype=pikepdf.Name.Form, BBox=[0, 0, 1, 1])
    named.Form.Resources = {"/XObject": {"/I": image_object(pdf, scan().rotate(3), "JPEG")}}
    pressed = pdf.make_stream(b"/Borrowed Do", Subtype=pikepdf.Name.Form, BBox=[0, 0, 1, 1])
    page.Annots = [{"/Subtype": pikepdf.Name.Link, "/Rect": [0, 0, 9, 9], "/AP": {"/D": pressed}}]
    pdf.save(source := tmp_path / "in.pdf")
    squeeze([source, source], target := tmp_path / "out.pdf")
    with pikepdf.open(target) as after:
        assert [set(page.Resources.XObject.keys()) for page in after.pages] == [{"/Scan", "/Borrowed"}] * 2
    assert_shows_the_same(source, target, after_page=2)


def test_a_page_that_only_a_link_keeps_in_the_file_loses_its_scan(tmp_path):
    pdf = page_of()
    cut = add_page(pdf, image_object(pdf, scan().rotate(1), "JPEG")).obj
    pdf.pages[0].Annots = [
        {"/Subtype": pikepdf.Name.Link, "/Rect": [0, 0, 9, 9], "/Dest": [cut, pikepdf.Name.Fit]}
    ]
    del pdf.pages[1]
    source, target, result = squeezed(pdf, tmp_path)
    assert len(images_in(source)) == 2 and result.size < result.pages[0].size + 4000
    assert_shows_the_same(source, target)


def test_layers_that_must_stay_apart_yield_to_a_budget_and_warn_of_a_look(tmp_path):
    by_a_scanner(source := tmp_path / "in.pdf", is_masked=True)
    with pikepdf.open(source, allow_overwriting_input=True) as pdf:
        content = pdf.pages[0].Contents
        content.write(content.read_bytes().replace(b"/Ink Do", b"/Figure BMC /Ink Do EMC"))
        pdf.save()
    squeeze(source, target := tmp_path / "out.pdf", max_size=source.stat().st_size // 4)
    assert_shows_the_same(source, target)
    assert "compressed already" in squeeze(source, target, colour="bw").warnings[0]
