"""A TIFF's samples -> 8-bit opaque pixels."""

from __future__ import annotations

import numpy as np
from PIL import Image

from .damage import unsupported
from .pixels import to_bytes, usual_white
from .tiff_directory import Directory, Tag
from .tiff_samples import Photometric, Samples

MODES = {
    Photometric.MIN_IS_WHITE: "L",
    Photometric.MIN_IS_BLACK: "L",
    Photometric.RGB: "RGB",
    Photometric.PALETTE: "RGB",
    Photometric.CMYK: "CMYK",
    Photometric.LAB: "LAB",
}
_PREMULTIPLIED, _STRAIGHT = 1, 2  # The two kinds of alpha in ExtraSamples.
_PAPER = {"L": (255,), "RGB": (255, 255, 255), "CMYK": (0, 0, 0, 0), "LAB": (255, 128, 128)}
_MOST_BITS_FILLED = 24  # Wider integers often hold a narrower range.


def colour_samples(photometric: Photometric) -> int:
    """How many of a pixel's samples give its colour."""
    return 1 if photometric == Photometric.PALETTE else Image.getmodebands(MODES.get(photometric, "RGB"))


def unpacked_image(directory: Directory, samples: Samples, photometric: Photometric) -> Image.Image:
    """Return the image on white, in L, RGB, CMYK or LAB."""
    mode, colours = MODES[photometric], colour_samples(photometric)
    extras = directory.values(Tag.ExtraSamples)[: samples.count - colours]
    if photometric == Photometric.RGB and samples.count == 4 and not extras:
        extras = [_STRAIGHT]
    alpha = next((index for index, kind in enumerate(extras) if kind in (_PREMULTIPLIED, _STRAIGHT)), None)
    if photometric == Photometric.LAB and (samples.bits not in (8, 16) or samples.kind == "f"):
        raise unsupported(f"Lab of {samples.bits} bits")
    palette = _palette(directory) if photometric == Photometric.PALETTE else None
    black, white = _range(samples, slice(colours))
    clear, opaque = (0, 1) if alpha is None else _range(samples, slice(colours + alpha, colours + alpha + 1))

    image = Image.new(mode, directory.size, None)
    for top, band in samples.bands():
        if palette is not None:
            levels = palette[band[..., 0]]
        elif photometric == Photometric.LAB:
            levels = (band[..., :colours] >> (samples.bits - 8)).astype(np.uint8)
        else:
            levels = to_bytes(band[..., :colours], white, black)
        paper = np.array(_PAPER[mode], np.uint8)
        if photometric == Photometric.MIN_IS_WHITE:
            paper = ~paper
        if alpha is not None:
            opacity = to_bytes(band[..., colours + alpha, None], opaque, clear)
            levels = _over(levels, opacity, extras[alpha] == _PREMULTIPLIED, paper, mode)
        if photometric == Photometric.MIN_IS_WHITE:
            levels = ~levels
        image.paste(Image.frombytes(mode, band.shape[1::-1], levels.tobytes()), (0, top))
    return image


def _palette(directory: Directory) -> np.ndarray:
    """Return uint8 (colours, 3). Some writers store 8 bits where the format asks for 16."""
    colours = np.array(directory.values(Tag.ColorMap)).reshape(3, -1).T
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)


def _range(samples: Samples, chosen: slice) -> tuple[float, float]:
    """Return the values of black and white. Where the type does not settle them, the pixels do."""
    if samples.kind == "u" and samples.bits <= _MOST_BITS_FILLED:
        full = 2**samples.bits - 1  # Alpha may fill the type although the colours do not.
        is_full = samples.white == full or any(
            band[..., chosen].max() > samples.white for _, band in samples.bands()
        )
        return 0, full if is_full else samples.white
    extremes = [
        (np.fmin.reduce(band[..., chosen], None), np.fmax.reduce(band[..., chosen], None))
        for _, band in samples.bands()
    ]
    lowest, highest = float(np.fmin.reduce(extremes, None)), float(np.fmax.reduce(extremes, None))
    if samples.kind == "f":
        return 0, usual_white(lowest, highest, is_float=True)
    most = 2 ** (samples.bits - (samples.kind == "i")) - 1
    if lowest < 0:
        return -most - 1, most
    return 0, min(most, usual_white(0, highest, is_float=False)) if highest < 2**32 else most


def _over(
    levels: np.ndarray, opacity: np.ndarray, is_premultiplied: bool, paper: np.ndarray, mode: str
) -> np.ndarray:
    signs = np.array([0, 128, 128] if mode == "LAB" else 0, np.uint8)  # Lab's a and b are signed.
    share = opacity / np.float32(255)
    mixed = (levels ^ signs) * (1 if is_premultiplied else share) + paper * (1 - share)
    return np.rint(mixed).clip(0, 255).astype(np.uint8) ^ signs
