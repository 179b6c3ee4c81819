"""The Stanford report's coding experiments, and what the label map adds to our own JPEG coder.

As in the report, a rate is that of an ideal coder with a codebook for each DCT coefficient.
"""

import io
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageOps

import pagesieve
from pagesieve import Label, Page, Segmentation, features
from pagesieve.compression.jpeg import encode_jpeg
from pagesieve.features.dct import DCT_BASIS, JPEG_TABLE, LEVEL_SHIFT
from pagesieve.features.pixel_blocks import split_blocks
from pagesieve.segmentation import NOT_SCORED
from pagesieve.storing.files import whole_file

from .pages import PageSets, Sample, labels_of
from .tables import markdown
from .typeset import typeset

IMAGES = 5
SCALES = (0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 20)
RATES = (0.5, 1.0, 1.5)
TEXT_PAGES = (
    ("STIXGeneral", 10),
    ("DejaVuSerif", 9),
    ("DejaVuSans", 8),
    ("cmr10", 11),
    ("DejaVuSansMono", 7),
)
LEAST_SHARE = 0.1  # Of text and of photo, for a page to count as compound.
FLAG_RATE = 1 / 64  # One bit a block says which codebook it uses.
TEXT_SCALE, PICTURE_SCALE = 0.5, 20
REPORTS_BEST = "blocks:delta-very-horizontal"
LIBJPEG_QUALITY = 30
BALANCED, PICTURES_GIVEN_UP = (65, 50), (90, 10)
LEAST_PICTURE = 0.01  # The share of a page from which its pictures are measured.


def tables(sets: PageSets) -> dict[str, str]:
    curves = []
    for title, points in rate_curves(sets).items():
        levels = [np.median([np.interp(rate, *curve[::-1].T) for curve in points]) for rate in RATES]
        slope = (levels[-1] - levels[0]) / (RATES[-1] - RATES[0])
        curves.append([title, levels[RATES.index(1)], slope])
    header = ["Median PSNR", "dB at 1 bit", "dB a bit"]
    real = compound_pages(sets.real)
    groups = {"Articles": compound_pages(sets.articles)} | ({"Real": real} if real else {})
    gains = [_text_gains(pages) for pages in groups.values()]
    return {
        "rate": markdown(header, curves),
        "codebooks": markdown(
            ["Bits a pixel saved", *groups],
            [
                [f"Scale {scale:g}", *(_codebook_saving(pages, scale) for pages in groups.values())]
                for scale in (0.1, 1)
            ],
        ),
        "text-gain": markdown(
            ["Gain in text / photo, dB", *groups],
            [[title, *(each[title] for each in gains)] for title in gains[0]],
        ),
        "jpeg": markdown(["Coder", "kB", "Text, dB", "Pictures, dB"], _jpeg_rows(real or groups["Articles"])),
    }


def draw(sets: PageSets, target: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for colour, (title, curves) in enumerate(rate_curves(sets).items()):
        lines = axes.plot(*curves.T, color=f"C{colour}", linewidth=1, marker="osd"[colour], markersize=2.5)
        lines[0].set_label(title)
    axes.set(xlabel="Bits a pixel", ylabel="PSNR, dB", xlim=(0, 2.5), ylim=(15, 50))
    axes.grid(alpha=0.3)
    axes.legend()
    with whole_file(target) as stream:
        figure.savefig(stream, format="png", dpi=110, metadata={"Software": None})


def compound_pages(samples: list[Sample]) -> list[Sample]:
    def is_compound(sample: Sample) -> bool:
        return min((sample.truth == label.value).mean() for label in (Label.TEXT, Label.PHOTO)) >= LEAST_SHARE

    return [sample for sample in samples if is_compound(sample)][:IMAGES]


@cache
def rate_curves(sets: PageSets) -> dict[str, np.ndarray]:
    """Return (rate, PSNR) by [image, scale] for each class, whose images share their codebooks."""
    classes = {
        "Text": [typeset(*font).page.grey for font in TEXT_PAGES],
        "Pictures": [_resampled(photo) for photo in sets.photographs(IMAGES)],
        "Compound": [sample.page.grey for sample in compound_pages(sets.articles)],
    }
    curves = {}
    for title, images in classes.items():
        coders = [_Transform(image) for image in images]
        curves[title] = np.empty((len(images), len(SCALES), 2))
        for column, scale in enumerate(SCALES):
            books = [_codebook(coder.quantized(scale)) for coder in coders]
            pooled = np.sum(books, axis=0)
            lengths = np.log2(pooled.sum(axis=-1, keepdims=True) / np.maximum(pooled, 1))
            for row, (coder, book) in enumerate(zip(coders, books, strict=True)):
                curves[title][row, column] = (book * lengths).sum() / book.sum(), _psnr(coder.errors(scale))
    return curves


class _Transform:
    """The report's coder. A scale is one number, or an array that differs by block and by coefficient."""

    def __init__(self, grey: np.ndarray) -> None:
        self.pixels, self.spectra = split_blocks(grey), features.block_dct(grey)

    def quantized(self, scale: float | np.ndarray) -> np.ndarray:
        return features.quantize_dct(self.spectra / scale)

    def errors(self, scale: float | np.ndarray) -> np.ndarray:
        """Return each pixel's squared error, block by block."""
        spectra = (self.quantized(scale) * JPEG_TABLE * scale).reshape(self.pixels.shape)
        decoded = spectra @ np.kron(DCT_BASIS, DCT_BASIS).astype(np.float32) + LEVEL_SHIFT
        return (decoded.round().clip(0, 255) - self.pixels) ** 2

    def rate(self, scale: float | np.ndarray, text: np.ndarray | None = None) -> float:
        """Return the bits a pixel with one codebook, or with a second for the text blocks."""
        values = self.quantized(scale)
        parts = [values] if text is None else [values[text], values[~text]]
        bits = sum(
            features.codebook_entropy(_codebook(part)).mean() * part.size for part in parts if part.size
        )
        return bits / values.size + (0 if text is None else FLAG_RATE)


def _resampled(photo: Image.Image) -> np.ndarray:
    """The photographs are JPEG files. On their own grid, a matching table would code them almost exactly."""
    return np.asarray(ImageOps.scale(photo, 0.7, Image.Resampling.LANCZOS))


def _codebook(quantized: np.ndarray) -> np.ndarray:
    return features.dct_codebook(quantized, largest=1024)


def _psnr(squared_errors: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / squared_errors.mean(dtype=float)))


def _text_blocks(labels: np.ndarray) -> np.ndarray:
    return (split_blocks(labels) == Label.TEXT.value).any(axis=-1)


def _codebook_saving(samples: list[Sample], scale: float) -> str:
    coders = [(_Transform(sample.page.grey), _text_blocks(sample.truth)) for sample in samples]
    one, two = np.mean([(coder.rate(scale), coder.rate(scale, text)) for coder, text in coders], axis=0)
    return f"{one - two:.2f} of {one:.2f}"


def _text_gains(samples: list[Sample]) -> dict[str, str]:
    """Return what each coding gains over one scale throughout at its rate, in text / in photographs."""
    results: dict[str, list[np.ndarray]] = {}
    for sample in samples:
        coder, truth = _Transform(sample.page.grey), split_blocks(sample.truth)
        text, photo = truth == Label.TEXT.value, truth == Label.PHOTO.value
        rates = [coder.rate(scale) for scale in SCALES[::-1]]
        uniform = np.array([_psnrs(coder.errors(scale), text, photo) for scale in SCALES[::-1]])
        own, prepared = (labels_of([sample], REPORTS_BEST, prepare=way)[0] for way in (False, True))
        for title, blocks, fine_dc in (
            ("True labels", _text_blocks(sample.truth), False),
            ("True labels, DC fine", _text_blocks(sample.truth), True),
            ("Its classifier", _text_blocks(own), False),
            ("Its classifier, prepared", _text_blocks(prepared), False),
        ):
            scale = np.full(coder.spectra.shape, PICTURE_SCALE, np.float32)
            scale[blocks] = TEXT_SCALE
            if fine_dc:
                scale[..., 0, 0] = TEXT_SCALE
            at_its_rate = [np.interp(coder.rate(scale, blocks), rates, curve) for curve in uniform.T]
            results.setdefault(title, []).append(_psnrs(coder.errors(scale), text, photo) - at_its_rate)
    return {title: "{:+.1f} / {:+.1f}".format(*np.mean(rows, axis=0)) for title, rows in results.items()}


def _psnrs(squared_errors: np.ndarray, *masks: np.ndarray) -> np.ndarray:
    return np.array([_psnr(squared_errors[mask]) for mask in masks])


def _jpeg_rows(samples: list[Sample]) -> list[list[object]]:
    """Code each page in no more bytes than libjpeg takes."""
    results: dict[str, list[tuple[float, ...]]] = {}
    for sample in samples:
        page, truth, plain = (
            Page(Image.fromarray(np.asarray(sample.page.image.convert("RGB")))),
            sample.truth,
            io.BytesIO(),
        )
        page.image.save(plain, "JPEG", quality=LIBJPEG_QUALITY, optimize=True)
        files = {f"libjpeg, quality {LIBJPEG_QUALITY}": plain.getvalue()}
        learned = pagesieve.segment(page).labels
        for title, labels, qualities in (
            ("Ours, no map", np.ones_like(truth), BALANCED),
            ("Ours, `learned`", learned, BALANCED),
            ("Ours, `learned`, pictures given up", learned, PICTURES_GIVEN_UP),
        ):
            files[title] = encode_jpeg(
                page,
                Segmentation(labels, title),
                text_quality=qualities[0],
                picture_quality=qualities[1],
                max_bytes=plain.tell(),
            )
        text, pictures = truth == Label.TEXT.value, (truth >= Label.PHOTO.value) & (truth != NOT_SCORED)
        for title, file in files.items():
            decoded = Page(Image.open(io.BytesIO(file)).convert("RGB"))
            of_text = _psnr((decoded.grey[text] - page.grey[text].astype(np.float32)) ** 2)
            errors = (decoded.pixels[pictures] - page.pixels[pictures].astype(np.float32)) ** 2
            of_pictures = _psnr(errors) if pictures.mean() >= LEAST_PICTURE else np.nan
            results.setdefault(title, []).append((len(file) / 1000, of_text, of_pictures))
    return [
        [title, round(sum(row[0] for row in rows)), *np.nanmean(rows, axis=0)[1:]]
        for title, rows in results.items()
    ]
