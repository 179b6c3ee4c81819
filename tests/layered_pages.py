"""Made-up scans with known labels, PDFs that hold them, and four viewers to look at those."""

import io
import subprocess
import zlib
from functools import cache

import cv2
import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Dictionary, Name
from PIL import Image, ImageDraw, ImageFont
from support import library, program

from pagesieve import Label, Segmentation

SIZE = 640, 800
PAPER = 240, 234, 220
PHOTO = np.s_[400:640, 320:600]
TEXT = np.s_[30:370, 30:610]
VIEWERS = "pdfium", "poppler", "mupdf", "ghostscript"
SAME_WITHIN = 30  # Levels. Recolouring a line of `scan` makes 58, and erasing one 84.
WORDS = "Sphinx of black quartz, judge my vow; 1684 or 1864, 38.5 or 86.3?"


def write(image, place, colour, size=20, words=WORDS):
    ImageDraw.Draw(image).text(place, words, colour, ImageFont.load_default(size))


def with_noise(image, deviation=1.5):
    pixels = np.asarray(image)
    noise = np.random.default_rng(0).normal(0, deviation, pixels.shape[:2])
    return Image.fromarray((pixels.T + noise.T).T.round().clip(0, 255).astype(np.uint8))


def photograph(height, width):
    rng = np.random.default_rng(1)
    octaves = (Image.fromarray(rng.integers(0, 256, (n, n, 3), np.uint8)) for n in (4, 12, 50))
    return np.average([o.resize((width, height), Image.BICUBIC) for o in octaves], 0, (6, 3, 2)).astype(
        np.uint8
    )


@cache
def _scan():
    image = Image.new("RGB", SIZE, PAPER)
    for line in range(12):
        write(image, (36, 36 + 27 * line), (170, 20, 20) if line == 0 else (25, 25, 30), 18)
    image.paste(Image.fromarray(photograph(240, 280)), (320, 400))
    return with_noise(image)


def scan():
    """Twelve lines of text, the first of them red, above a photograph."""
    return _scan().copy()


def letter():
    """The same without the photograph."""
    (image := scan()).paste(image.crop((20, 400, 300, 640)), (320, 400))
    return image


def labels_of_scan(shape=SIZE[::-1]):
    labels = np.zeros(shape, np.uint8)
    if shape == SIZE[::-1]:
        labels[TEXT], labels[PHOTO] = Label.TEXT, Label.PHOTO
    return labels


def use_known_labels(monkeypatch):
    """Keep a test independent of the shipped weights."""
    monkeypatch.setattr(
        "pagesieve.compression.steps.load_method",
        lambda *method: lambda page: Segmentation(labels_of_scan(page.shape), "known"),
    )


def bilevel_scan():
    return scan().convert("L").point(lambda level: 255 * (level > 140)).convert("1")


def image_object(pdf, image, codec="flate", **entries):
    space = Name.DeviceRGB if image.mode == "RGB" else Name.DeviceGray
    if codec == "flate":
        data, name = zlib.compress(image.tobytes(), 1), Name.FlateDecode
    else:
        file = io.BytesIO()
        image.save(file, codec, **({"quality": 92} if codec == "JPEG" else {}))
        data, name = file.getvalue(), Name.DCTDecode if codec == "JPEG" else Name.JPXDecode
    depth = 1 if image.mode == "1" else 8
    usual = {"Width": image.width, "Height": image.height, "BitsPerComponent": depth, "ColorSpace": space}
    stated = {key: value for key, value in (usual | {"Filter": name} | entries).items() if value is not None}
    return pdf.make_stream(data, Type=Name.XObject, Subtype=Name.Image, **stated)


def add_page(pdf, image, before="", after="", matrix="640 0 0 800 0 0"):
    """Add a page of one point to a pixel."""
    page = pdf.add_blank_page(page_size=SIZE)
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    page.Resources = Dictionary(XObject=Dictionary(Scan=image), Font=Dictionary(F=font))
    page.Contents = pdf.make_stream(f"{before} q {matrix} cm /Scan Do Q {after}".encode())
    return page


def scanned_pdf(pages=1):
    pdf = pikepdf.new()
    for _ in range(pages):
        add_page(pdf, image_object(pdf, scan(), "JPEG"))
    return pdf


def render(path, viewer="pdfium", size=SIZE, page=1, password=None):
    """Return a page as int RGB of the given size. A viewer that complains fails the test."""
    width, height = size
    if viewer == "pdfium":
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, pypdfium2.raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        with pypdfium2.PdfDocument(path, password) as document:
            pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, document[page - 1], 0, 0, width, height, 0, 0)
        return np.asarray(bitmap.to_pil()).astype(int)
    name, arguments = {
        "poppler": ("pdftoppm", f"-f {page} -l {page} -scale-to-x {width} -scale-to-y {height} FILE"),
        "mupdf": ("mutool", f"draw -q -N -F ppm -o - -f -w {width} -h {height} FILE {page}"),
        "ghostscript": (
            "gs",
            f"-q -o - -sDEVICE=ppmraw -g{width}x{height} -dPDFFitPage -sPageList={page} FILE",
        ),
    }[viewer]
    command = [program(name), *(path if word == "FILE" else word for word in arguments.split())]
    done = subprocess.run(command, capture_output=True, check=True)
    assert [line for line in done.stderr.splitlines() if b"ICC support" not in line] == [], done.stderr
    return np.asarray(Image.open(io.BytesIO(done.stdout))).astype(int)


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((np.asarray(first, float) - np.asarray(second)) ** 2), 1e-9))


def departure(first, second):
    """Return the levels by which a patch of a word's size differs in two RGB pictures, at worst.

    It is the mean colour of 32 by 8 pixels, either way round. The pictures may be a pixel apart.
    """
    first, second = (np.asarray(picture, np.float32) for picture in (first, second))
    near = np.ones((3, 3), np.uint8)
    worst = 0
    for window in ((32, 8), (8, 32)):
        old, new = (cv2.blur(picture, window) for picture in (first, second))
        worst = max(worst, (cv2.erode(old, near) - new).max(), (new - cv2.dilate(old, near)).max())
    return worst


def assert_shows_the_same(before, after, viewer="pdfium", page=1, after_page=None, password=None):
    """The one judge of an edit. `before` is a PDF, or the picture that the page should show."""

    def seen(path, page):  # Drawn finer, since viewers round an image's edges to their own pixels.
        fine = render(path, viewer, (3 * size[0], 3 * size[1]), page, password)
        return cv2.resize(fine.astype(np.float32), size, interpolation=cv2.INTER_AREA)

    if isinstance(before, Image.Image):
        size, expected = before.size, before.convert("RGB")
    else:
        with pypdfium2.PdfDocument(before, password) as document:
            sides = document[page - 1].get_size()
        size = tuple(round(side * max(SIZE) / max(sides)) for side in sides)
        expected = seen(before, page)
    levels = departure(expected, seen(after, after_page or page))
    assert levels < SAME_WITHIN, f"page {page} of {after} differs by {levels:.0f} levels in {viewer}"


def pdfa_findings(path):
    """All that pikepdf's validator finds, except that it cannot read JPEG 2000. veraPDF checks that."""
    findings = library("pikepdf.pdfa").validate_written(path, "2b").findings
    return [each for each in findings if each.message != "JPEG 2000 images are not supported"]


def check_with_qpdf(path, password=""):
    done = subprocess.run([program("qpdf"), "--check", f"--password={password}", path], capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def images_in(path):
    """Return the width, filters and colour space of every image."""
    with pikepdf.open(path) as pdf:
        streams = (item for item in pdf.objects if isinstance(item, pikepdf.Stream))
        return [
            (int(item.Width), item.Filter.unparse().decode(), str(item.get("/ColorSpace", "")))
            for item in streams
            if item.get("/Subtype") == Name.Image
        ]
