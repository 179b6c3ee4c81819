"""Stored progress opens in every later release."""

import json

import pikepdf
import pytest
from layered_pages import add_page, image_object, psnr, render, scan, scanned_pdf
from PIL import Image
from support import ROOT

from pagesieve.compression.options import CompressOptions
from pagesieve.compression.results.records import Record, Unit
from pagesieve.compression.steps import assemble, list_units


def stored(version, name):
    return Record.from_bytes((ROOT / f"tests/stored/progress-v{version}/{name}.json").read_bytes())


def test_a_page_of_version_1_is_written(tmp_path):
    record = stored(1, "page")
    assert (record.unit, record.dpi, len(record.versions)) == (Unit(1, "0001"), (100, 100), 3)
    assert Record.from_bytes(record.to_bytes()) == record
    with (target := tmp_path / "out.pdf").open("w+b") as stream:
        assemble(stream, [("never opened", [record])], CompressOptions())
    assert psnr(scan(), render(target)) > 24
    with pikepdf.open(target) as pdf:
        assert pdf.pages[0].Resources.XObject.L0.ColorSpace[1].read_bytes() == record.profile


@pytest.mark.parametrize("version", [1, 2])
def test_a_pdf_s_stored_scans_are_written(tmp_path, version):
    add_page(pdf := scanned_pdf(), image_object(pdf, Image.new("L", (8, 8), 99)))
    pdf.save(source := tmp_path / "in.pdf")
    records = [stored(version, "scan"), stored(version, "left-alone")]
    assert [record.unit for record in records] == list_units(source, CompressOptions())
    assert "would not shrink" in records[1].note
    with (target := tmp_path / "out.pdf").open("w+b") as stream:
        assert assemble(stream, [(source, records)], CompressOptions()).size < 15_000
    assert psnr(scan(), render(target)) > 24


@pytest.mark.parametrize(
    "change", [{"version": 3}, {"format": "other"}, {"dpi": "high"}, {"unit": {"page": "1", "name": ""}}]
)
def test_a_record_of_another_kind_or_with_a_wrong_type_is_refused(change):
    fields = json.loads(Record(Unit(1, "0001")).to_bytes())
    with pytest.raises(ValueError):
        Record.from_bytes(json.dumps(fields | change).encode())
