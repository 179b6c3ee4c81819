"""Every page of the real PDFs shows after compression what it showed before."""

import json

import pikepdf
import pytest
from layered_pages import assert_shows_the_same, check_with_qpdf, images_in, render
from support import shared

import pagesieve
from pagesieve.errors import InputError

PASSWORDS = {"password-umlaut-layered.pdf": "pässwort"}
MOST_BYTES = {
    "receipt-with-live-footer.pdf": 40_000,
    "tiles-with-page-number.pdf": 70_000,
    "strips-16px.pdf": 70_000,
    "extract-unused-scans.pdf": 40_000,
    "xref-from-one-updated.pdf": 50_000,
    "feeder-height-65535.pdf": 50_000,
    "canon-leftover-bytes.pdf": 15_000,
    "fax-byte-aligned.pdf": 45_000,
    "fax-rows-by-reference.pdf": 45_000,
}
NOT_TO_BE_DRAWN = {"doubling-forms.pdf", "nest70.pdf"}


@pytest.mark.parametrize("folder", ["files", "cases", "faults"])
def test_real_files_never_grow_or_change_their_look(tmp_path, caplog, folder):
    rows = map(json.loads, shared("files/files.jsonl").read_text().splitlines())
    refused = {row["file"] for row in rows if row["expect"].startswith("refuse")}
    for source in sorted(shared(folder).glob("*.pdf")):
        target, password = tmp_path / source.name, PASSWORDS.get(source.name)
        if source.name in refused:
            with pytest.raises(InputError, match=r"signed|password|pixel limit"):
                pagesieve.compress(source, target)
            continue
        size = pagesieve.compress(source, target, password=password)
        assert size <= MOST_BYTES.get(source.name, source.stat().st_size), source.name
        if target.read_bytes() != source.read_bytes():
            assert source.name not in NOT_TO_BE_DRAWN
            check_with_qpdf(target, password or "")
            with pikepdf.open(source, password=password or "") as pdf:
                for page in range(1, len(pdf.pages) + 1):
                    assert_shows_the_same(source, target, page=page, password=password)
    assert "would not have" not in caplog.text  # The proof had nothing to put back.


def test_a_scanner_s_layers_take_a_look(tmp_path):
    pagesieve.compress(
        source := shared("files/ocrmypdf-masks.pdf"), target := tmp_path / "out.pdf", colour="bw"
    )
    assert "DCT" not in str(images_in(target)) and target.stat().st_size < source.stat().st_size
    assert abs(render(source).mean() - render(target).mean()) < 5


def test_a_linearised_file_meets_a_budget_and_stays_sound(tmp_path):
    source, target = shared("faults/linearised.pdf"), tmp_path / "out.pdf"
    budget = pagesieve.compress(source, target) - 500
    assert pagesieve.compress(source, target, max_size=budget) <= budget
    check_with_qpdf(target)
    with pikepdf.open(target) as pdf:
        assert pdf.is_linearized
    for page in (1, 2, 3):
        assert_shows_the_same(source, target, page=page)
