"""`pagesieve.compress` from image files."""

import pickle

import numpy as np
import pikepdf
import pytest
from layered_pages import (
    SIZE,
    VIEWERS,
    bilevel_scan,
    check_with_qpdf,
    images_in,
    psnr,
    render,
    scan,
    use_known_labels,
)
from PIL import Image, ImageCms, ImageDraw
from support import ROOT

import pagesieve
from pagesieve.compression import steps
from pagesieve.compression.options import CompressOptions
from pagesieve.compression.results.records import Record
from pagesieve.errors import InputError, OutputError, UsageError


@pytest.fixture
def source(tmp_path, monkeypatch):
    use_known_labels(monkeypatch)
    image = scan()
    ImageDraw.Draw(image).rectangle((30, 450, 250, 700), (30, 90, 60))
    image.save(tmp_path / "scan.tif", dpi=(100, 100))
    return tmp_path / "scan.tif"


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out.pdf"


def blocks(pixels):
    return pixels.reshape(len(pixels) // 8, 8, -1, 8, 3).mean(axis=(1, 3))


@pytest.mark.parametrize("codec", ["jbig2", "g4"])
@pytest.mark.parametrize("viewer", VIEWERS)
def test_every_viewer_shows_the_same_page(source, target, viewer, codec):
    assert pagesieve.compress(source, target, mask_codec=codec) == target.stat().st_size
    check_with_qpdf(target)
    assert any({"jbig2": "JBIG2", "g4": "CCITT"}[codec] in filters for _, filters, _ in images_in(target))
    size = 2 * SIZE[0], 2 * SIZE[1]
    original = np.asarray(Image.open(source).resize(size, Image.BICUBIC))
    seen = render(target, viewer, size)
    assert psnr(original, seen) > (22.5 if viewer == "ghostscript" else 24)  # It does not smooth a mask.
    assert psnr(blocks(render(target, size=size)), blocks(seen)) > 36


@pytest.mark.parametrize("codec", ["jbig2", "g4"])
@pytest.mark.parametrize("viewer", VIEWERS)
def test_a_bilevel_page_stays_exact(tmp_path, target, viewer, codec):
    bilevel_scan().convert("RGB").save(tmp_path / "page.png", dpi=(72, 72))
    pagesieve.compress(tmp_path / "page.png", target, preset="small", mask_codec=codec)
    assert np.array_equal(render(target, viewer), bilevel_scan().convert("RGB"))


def test_the_default_method_serves(tmp_path, target):
    scan().save(tmp_path / "scan.tif")
    assert pagesieve.compress(tmp_path / "scan.tif", target) < 40_000
    assert psnr(scan(), render(target)) > 26


def test_a_grey_page_stays_grey(source, target):
    scan().convert("L").convert("RGB").save(source)
    pagesieve.compress(source, target)
    assert {space for _, _, space in images_in(target)} == {"/DeviceGray", ""}


@pytest.mark.parametrize(
    ("size", "dpi", "inches"),
    [
        ((1728, 980), (204, 98), (1728 / 204, 10)),
        ((1700, 2200), None, (8.5, 11)),
        ((360, 720), None, (5, 10)),
        ((30_000, 100), (100, 100), (300, 1)),
    ],
)
def test_pages_have_their_true_size(tmp_path, target, size, dpi, inches):
    Image.new("1", size, 1).save(tmp_path / "page.png", **({"dpi": dpi} if dpi else {}))
    pagesieve.compress(tmp_path / "page.png", target)
    with pikepdf.open(target) as pdf:
        box, unit = pdf.pages[0].MediaBox, pdf.pages[0].get("/UserUnit", 1)
        assert max(box) <= 14_400
        assert [float(box[side] * unit) / 72 for side in (2, 3)] == pytest.approx(inches, rel=1e-3)


def test_a_profile_is_embedded_once_unless_it_is_srgb(source, target):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    other = srgb.replace("sRGB".encode("utf-16-be"), "Scan".encode("utf-16-be"))
    for profile, expected in ((srgb, []), (other, [other]), (other[:140], [])):
        scan().save(source, icc_profile=profile)
        pagesieve.compress([source, source], target)
        with pikepdf.open(target) as pdf:
            streams = [item for item in pdf.objects if isinstance(item, pikepdf.Stream)]
            assert [s.read_bytes() for s in streams if "/N" in s and "/First" not in s] == expected


def test_a_folder_is_taken_in_natural_order(tmp_path, target):
    (tmp_path / "in").mkdir()
    for width in (10, 9, 100):
        Image.new("1", (width, 50)).save(tmp_path / "in" / f"page{width}.png")
    pagesieve.compress(tmp_path / "in", target)
    with pikepdf.open(target) as pdf:
        assert [page.MediaBox[2] for page in pdf.pages] == [9, 10, 100]


@pytest.mark.parametrize("suffix", [".pdf", ".jpg"])
def test_a_jpeg_that_is_smaller_already_is_kept_as_it_is(source, target, suffix):
    scan().save(jpeg := source.with_name("coarse.jpg"), quality=5, optimize=True)
    pagesieve.compress(jpeg, target := target.with_suffix(suffix), preset="high")
    assert jpeg.read_bytes() in target.read_bytes()
    exif = Image.Exif()
    exif[0x0112] = 3
    scan().rotate(180).save(jpeg, quality=5, optimize=True, exif=exif)
    pagesieve.compress(jpeg, target, preset="high")
    assert jpeg.read_bytes() not in target.read_bytes()


@pytest.mark.parametrize("share", [1.0, 0.9, 0.6])
def test_a_budget_is_met_by_the_whole_document_and_mostly_used(source, target, share):
    budget = int(share * pagesieve.compress([source] * 3, target))
    assert 0.9 * budget < pagesieve.compress([source] * 3, target, max_size=budget) <= budget
    check_with_qpdf(target)
    assert psnr(Image.open(source), render(target, page=3)) > 24


@pytest.mark.parametrize("name", ["out.pdf", "out.jpg"])
def test_an_impossible_budget_says_so_and_keeps_the_old_target(source, name):
    (target := source.with_name(name)).write_bytes(b"old")
    with pytest.raises(OutputError, match="fit in 500 bytes"):
        pagesieve.compress(source, target, max_size=500)
    assert target.read_bytes() == b"old"
    assert sorted(source.parent.iterdir()) == [target, source]


def test_an_interruption_leaves_nothing(source, target, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(steps, "load_method", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pagesieve.compress(source, target)
    assert list(source.parent.iterdir()) == [source]


def test_jpeg_output_follows_its_qualities_and_budget(source):
    target = source.with_suffix(".JPG")
    usual = pagesieve.compress(source, target)
    assert Image.open(target).info["dpi"] == (100, 100)
    assert pagesieve.compress(source, target, picture_quality=25) < usual
    assert pagesieve.compress(source, target, text_quality=95) > usual
    assert pagesieve.compress(source, target, max_size=usual // 2) <= usual // 2


def test_saved_layers_are_image_files(source, target):
    pagesieve.compress(source, target, save_layers=source.parent / "layers")
    files = {
        path.name.removeprefix("scan-0001."): Image.open(path) for path in source.parent.glob("layers/*")
    }
    assert set(files) == {"background.jp2", "ink.jp2", "mask.png"}
    assert 0.9 < np.asarray(files["mask.png"]).mean() < 0.99


def test_records_cross_processes_and_runs_unchanged(source, target):
    options = CompressOptions()
    (unit,) = steps.list_units(source, options)
    record = steps.compress_unit(source, pickle.loads(pickle.dumps(unit)), options)
    stored = Record.from_bytes(pickle.loads(pickle.dumps(record)).to_bytes())
    assert stored == record
    with target.open("w+b") as stream:
        steps.assemble(stream, [("never opened", [stored])], options)
    pagesieve.compress(source, again := target.with_name("again.pdf"))
    assert again.read_bytes() == target.read_bytes()


@pytest.mark.parametrize("data", [b"", b"[]", b"{}", b'{"unit": 1, "other": 2}', b'{"base64": 1}', b"\xff"])
def test_other_bytes_are_no_record(data):
    with pytest.raises(ValueError):
        Record.from_bytes(data)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("out.png", {}, "end it in .pdf"),
        ("out.pdf", {"preset": "tiny"}, "small, balanced, high"),
        ("out.pdf", {"mask_codec": "zip"}, "jbig2, g4"),
        ("out.pdf", {"max_size": 0.3}, "whole number of bytes"),
        ("out.pdf", {"max_size": "300 pages"}, "like 300kB"),
        ("out.pdf", {"max_size": 0}, "positive"),
        ("out.pdf", {"text_quality": 50}, "apply to JPEG"),
        ("out.pdf", {"method": "magic"}, "no method"),
        ("out.jpg", {"picture_quality": 101}, "1 to 100"),
        ("out.jpg", {"save_layers": "layers"}, "no layers"),
    ],
)
def test_wrong_arguments_name_the_remedy(source, name, arguments, message):
    with pytest.raises(UsageError, match=message):
        pagesieve.compress(source, source.with_name(name), **arguments)


def test_wrong_inputs_name_the_remedy(source, target):
    for inputs, name, kind, message in (
        ([], "out.pdf", UsageError, "nothing to compress"),
        (7, "out.pdf", UsageError, "is not a page"),
        ([source, source], "out.jpg", UsageError, "one page, not 2"),
        ([source, ROOT / "LICENSE"], "out.pdf", InputError, "LICENSE: is not an image"),
    ):
        with pytest.raises(kind, match=message):
            pagesieve.compress(inputs, source.with_name(name))
    pagesieve.compress(source, target)
    with pytest.raises(OutputError, match="is also an input"):
        pagesieve.compress(target, target)
