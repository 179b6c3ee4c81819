"""What is taken over from an input: its colour profile, and a small JPEG's own data."""

import io

import numpy as np
import pikepdf
import pytest
from layered_pages import psnr, render, scan, use_known_labels
from pdf_samples import page_of, scanner_profile, squeeze, squeezed
from pikepdf import Name
from PIL import Image, ImageCms, ImageOps

from pagesieve.compression.pages.profiles import srgb_profile
from pagesieve.reading.profiles import to_srgb

COSTLY = scanner_profile(np.random.default_rng(0).bytes(200_000))
SWAPPED = np.asarray(scan())[..., ::-1]


@pytest.fixture(autouse=True)
def known_labels(monkeypatch):
    use_known_labels(monkeypatch)


def seen(path):
    return render(path) if path.suffix == ".pdf" else np.asarray(Image.open(path).convert("RGB"))


@pytest.mark.parametrize("name", ["out.pdf", "out.jpg"])
def test_a_costly_profile_is_applied(tmp_path, name):
    scan().save(source := tmp_path / "scan.tif", icc_profile=COSTLY)
    assert squeeze(source, target := tmp_path / name).size < 90_000
    assert b"ICC" not in target.read_bytes()
    assert psnr(SWAPPED, seen(target)) > 25 > psnr(scan(), seen(target))


@pytest.mark.parametrize("is_output_intent", [False, True])
def test_a_pdf_s_costly_profile_is_applied_unless_it_stays_anyway(tmp_path, is_output_intent):
    pdf = page_of()
    profile = pdf.make_stream(COSTLY, N=3)
    pdf.pages[0].Resources.XObject.Scan.ColorSpace = [Name.ICCBased, profile]
    if is_output_intent:
        pdf.Root.OutputIntents = [pikepdf.Dictionary(S=Name.GTS_PDFA1, DestOutputProfile=profile)]
    _, target, result = squeezed(pdf, tmp_path)
    assert (result.size > 200_000) == is_output_intent
    assert psnr(SWAPPED, seen(target)) > 25
    with pikepdf.open(target) as after:
        assert (
            sum("/N" in item for item in after.objects if isinstance(item, pikepdf.Stream))
            == is_output_intent
        )


def test_our_srgb_profile_changes_no_colour():
    colours = Image.fromarray(np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8))
    for image in (colours, colours.convert("L")):
        profile = srgb_profile(image.mode == "L")
        assert np.abs(np.asarray(to_srgb(profile, image.mode)(image), int) - image.convert("RGB")).max() <= 1
        assert ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.version == pytest.approx(2.1)


def tiny_jpeg(path, orientation=1, **settings):
    """A JPEG that layers cannot beat, with a position, a comment and a trailer."""
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = orientation, "SecretMaker"
    exif.get_ifd(0x8825)[2] = (48.0, 8.0, 0.0)
    image = scan().crop((300, 330, 460, 450))
    image.save(path, quality=8, optimize=True, exif=exif, comment="Secret", xmp=b"Secret", **settings)
    path.write_bytes(path.read_bytes() + b"Secret film")
    return ImageOps.exif_transpose(Image.open(path))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_small_jpeg_is_kept_upright_and_without_its_metadata(tmp_path, orientation):
    upright = tiny_jpeg(source := tmp_path / "in.jpg", orientation, progressive=orientation % 2)
    result = squeeze(source, target := tmp_path / "out.pdf", preset="high")
    assert result.size < source.stat().st_size + 1000
    assert "so small already" in result.reason
    assert b"Secret" not in target.read_bytes()
    assert psnr(upright, render(target, size=upright.size)) > 40


@pytest.mark.parametrize(("orientation", "progressive"), [(1, False), (1, True), (6, False)])
def test_jpeg_output_is_always_bare_upright_and_baseline(tmp_path, orientation, progressive):
    source, profile = tmp_path / "in.jpg", scanner_profile()
    upright = tiny_jpeg(source, orientation, progressive=progressive, dpi=(200, 200), icc_profile=profile)
    squeeze(source, target := tmp_path / "out.jpg", preset="high")
    result = Image.open(target)
    assert b"Secret" not in target.read_bytes()
    assert not result.getexif() and "progressive" not in result.info
    assert (result.info["dpi"], result.info["icc_profile"]) == ((200, 200), profile)
    assert psnr(upright, result) > (99 if (orientation, progressive) == (1, False) else 25)
