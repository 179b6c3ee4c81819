"""The plugin in the real OCRmyPDF, called as paperless-ngx calls it. The cookbook has the command."""

import json
import re

import pikepdf
import pytest
from layered_pages import assert_shows_the_same, images_in, scan
from support import ROOT, library, program

from pagesieve.errors import InputError


@pytest.fixture
def ocr(tmp_path):
    ocrmypdf = library("ocrmypdf")
    program("tesseract")
    program("gs")
    page = scan().crop((0, 0, 640, 160))
    page.save(source := tmp_path / "in.pdf", resolution=100, quality=95, save_all=True, append_images=[page])
    setting = re.search("PAPERLESS_OCR_USER_ARGS=(.*)", (ROOT / "docs/cookbook.md").read_text())[1]
    usual = {"use_threads": True, "jobs": 2, "output_type": "pdfa", "progress_bar": False, "pages": "1"}

    def ocr(**changes):
        target = tmp_path / "out.pdf"
        assert ocrmypdf.ocr(source, target, **usual | json.loads(setting) | changes) == 0
        return source, target

    return ocr


def masks_in(path):
    return sum("JBIG2" in filters for _, filters, _ in images_in(path))


def test_every_scan_is_layered_and_the_file_is_linearised_pdfa(ocr):
    source, target = ocr(fast_web_view=0, output_type="pdfa-1", pagesieve_preset="small")
    assert masks_in(target) >= 2
    assert_shows_the_same(source, target, page=2)
    assert library("pikepdf.pdfa").validate_written(target, "1b").passed
    with pikepdf.open(target) as pdf:
        assert pdf.is_linearized


def test_a_wrong_preset_is_refused_before_the_ocr(ocr):
    with pytest.raises(library("ocrmypdf").BadArgsError, match="small, balanced, high"):
        ocr(pagesieve_preset="tiny")


def test_a_failure_of_ours_does_not_lose_the_ocr(ocr, monkeypatch, caplog):
    def refuse(*arguments):
        raise InputError("is too odd", "leave it")

    monkeypatch.setattr("pagesieve.compression.steps.list_units", refuse)
    assert masks_in(ocr()[1]) == 0
    assert "the file is too odd" in caplog.text
