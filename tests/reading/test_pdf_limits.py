"""PDFs that nest, repeat or inflate without measure, and those that only one library can repair."""

import io
import tracemalloc
import zlib

import numpy as np
import pikepdf
import pytest
from io_samples import add_pdf_page, image_object, ink, save_scan
from pikepdf import Name

import pagesieve
from pagesieve import TooLargeError
from pagesieve.reading import as_page
from pagesieve.reading import pdf as reader
from pagesieve.reading.pdf_content import walk_page
from pagesieve.reading.pdf_streams import sample_data

SCAN = ink(200, 150)
FILL = b"q 72 0 0 96 0 0 cm /F Do Q"


def nested(pdf, item, depth, content=b"/F Do", innermost=FILL):
    for level in range(depth):
        item = pdf.make_stream(
            content if level else innermost,
            Subtype=Name.Form,
            BBox=[0, 0, 72, 96],
            Resources={"/XObject": {"/F": item}},
        )
    return item


def saved(pdf):
    pdf.save(file := io.BytesIO(), stream_decode_level=pikepdf.StreamDecodeLevel.none)
    return file.getvalue()


@pytest.mark.parametrize("depth", [20, 40, 41, 2000])
def test_a_scan_deep_in_forms_is_read_or_warned_of(caplog, depth):
    pdf = pikepdf.new()
    add_pdf_page(pdf, "/F Do", objects={"F": nested(pdf, image_object(pdf, SCAN), depth)})
    page = as_page(saved(pdf))
    assert np.array_equal(page.grey, SCAN) == (depth <= 40) == ("nested over 40 deep" not in caplog.text)


@pytest.mark.parametrize("innermost", [FILL, b"0 0 9 9 re f"])
@pytest.mark.parametrize("place", ["page", "annotation", "pattern", "soft mask"])
def test_forms_that_double_are_refused_and_never_drawn(tmp_path, place, innermost):
    pdf = pikepdf.new()
    form = nested(pdf, image_object(pdf, ink()), 30, b"/F Do /F Do", innermost)
    content = {"page": "/F Do", "pattern": "/Pattern cs /P scn 0 0 9 9 re f", "soft mask": "/G gs"}.get(
        place, ""
    )
    add_pdf_page(
        pdf, f"q 72 0 0 96 0 0 cm /Scan Do Q {content}", objects={"Scan": image_object(pdf, SCAN), "F": form}
    )
    pdf.pages[0].Resources.Pattern, pdf.pages[0].Resources.ExtGState = (
        {"/P": form},
        {"/G": {"/SMask": {"/G": form}}},
    )
    pdf.pages[0].Annots = [{"/Rect": [0, 0, 9, 9], "/AP": {"/N": form}}] * (place == "annotation")
    with pytest.raises(TooLargeError, match="limit of 4,000,000 steps"):
        as_page(data := saved(pdf))
    assert pagesieve.compress(data, tmp_path / "out.pdf") == len(data)


def test_a_plot_of_many_markers_is_within_the_limit():
    pdf = pikepdf.new()
    add_pdf_page(
        pdf,
        "/F Do " * 90_000,
        objects={"F": nested(pdf, image_object(pdf, ink()), 1, innermost=b"0 0 1 1 re f")},
    )
    content = walk_page(pdf.pages[0].obj)
    assert (content.is_too_heavy, content.live) == (False, 90_000)


@pytest.mark.parametrize("parameters", [None, {"/Predictor": 2, "/Columns": 64}])
@pytest.mark.parametrize("times", [1, 2])
def test_no_more_is_inflated_than_the_image_needs(times, parameters):
    pdf, data = pikepdf.new(), zlib.compress(bytes(50_000_000), 1)
    image = image_object(pdf, ink(64, 64))
    image.write(zlib.compress(data) if times == 2 else data)
    image.Filter, image.DecodeParms = [Name.FlateDecode] * times, [None] * (times - 1) + [parameters]
    tracemalloc.start()
    samples, (_, peak) = sample_data(image), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert samples == bytes(64 * 64) and 0 < peak < 2_000_000


def test_a_wrapper_that_inflates_without_measure_is_refused():
    pdf = pikepdf.new()
    image = image_object(pdf, ink(64, 64))
    image.write(zlib.compress(bytes(20_000_000), 1), filter=[Name.FlateDecode, Name.DCTDecode])
    add_pdf_page(pdf, FILL.decode(), objects={"F": image})
    with pytest.raises(pagesieve.DamagedError, match="far more than it needs"):
        as_page(saved(pdf))


@pytest.mark.parametrize("password", ["", "secret"])
def test_a_file_that_only_pdfium_opens_keeps_its_scan_s_resolution(tmp_path, monkeypatch, password):
    real, refusals = reader.open_with_password, [pikepdf.PdfError("beyond repair")]

    def refusing_once(*given, **options):
        if refusals:
            raise refusals.pop()
        return real(*given, **options)

    monkeypatch.setattr(reader, "open_with_password", refusing_once)
    lock = pikepdf.Encryption("owner", password) if password else None
    path = save_scan(tmp_path / "a.pdf", [SCAN], encryption=lock)
    assert np.array_equal(next(pagesieve.read_pages(path, password=password)).grey, SCAN)


def test_a_profile_that_inflates_without_measure_is_not_read(tmp_path):
    pdf = pikepdf.new()
    image = image_object(pdf, np.dstack([SCAN, SCAN, ~SCAN]))
    image.ColorSpace = [
        Name.ICCBased,
        pdf.make_stream(zlib.compress(bytes(20_000_000)), Filter=Name.FlateDecode, N=3),
    ]
    add_pdf_page(pdf, FILL.decode(), objects={"F": image})
    with pytest.raises(pagesieve.DamagedError, match="colour space inflates"):
        as_page(data := saved(pdf))
    assert pagesieve.compress(data, tmp_path / "out.pdf") == len(data)
