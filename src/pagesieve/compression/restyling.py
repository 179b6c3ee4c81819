"""A page in the look that the user asked for: white paper, fewer colours or a lower resolution."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from ..page import Page
from ..segmentation import Label
from .cells import CELL, cell_maxima, pad_to_cells, padded_pixels, to_pixels
from .layers.coding import to_image
from .layers.paper import survey_paper
from .legibility import Attention, Findings, Judge, Planes
from .legibility.marks import PATCH
from .look import Look
from .resampling import highest, lowest, resize
from .screens import descreen

_WHITE_PERCENTILE = 90
# Shares of the white paper's light. A panel is darker than the first; no shadow is darker than the second.
_PANEL, _SOLID_INK = 0.8, 0.22
_MOST_OF_PANEL = 0.5  # A dark area stays if this share of it is solid ink, or picture.
_LIGHT_LETTERS = 0.5  # A panel stays if it has this much light writing for each part of dark writing.
_LIGHT_STROKE = 20  # Grey levels.
_PLAIN_MARK = 40  # Grey levels on white, from which a mark stays although it is not writing.
_WORD = 5  # Patches. The faintest parts of a word are not found as writing.
_KNEE = 4  # A mark is kept whole from one part in so many above the faintest.
_WIDEST_STROKE = 11
_MARK_WINDOW = 5
_STROKE_WINDOW, _FAINTEST_STROKE = 7, 14
_RINGING_WINDOW, _RIPPLE = 21, 4  # Pixels; a ripple has under one part in so many of the contrast there.
_BLACK_FROM = 0.58  # Of the way from a stroke to its paper; past the middle, so that hairlines stay whole.
# Ordered dither repeats, which the mask's coder predicts; error diffusion would cost several times as much.
_DITHER = 16 * np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]], np.uint8) + 8


def restyle(page: Page, labels: np.ndarray, look: Look) -> tuple[Page, np.ndarray, Findings]:
    """Return the page in the look, its labels, and what the look itself does to the writing."""
    height, width = page.shape
    pixels, is_photo = padded_pixels(page.image), labels == int(Label.PHOTO)
    is_bilevel = page.image.mode == "1"
    if not is_bilevel:
        descreen(pixels)
    judge = Judge.of_labelled(Planes.of(pixels), labels)
    if (look.white_paper or look.colour == "bw") and not is_bilevel:
        pictures = is_photo | (labels == int(Label.GRAPHIC)) if look.colour != "bw" else is_photo
        pixels = _on_white(
            pixels,
            pad_to_cells(is_photo.view(np.uint8)),
            pad_to_cells(pictures.view(np.uint8)),
            judge.attention,
        )
    if look.colour != "keep" and pixels.shape[2] > 1:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)[..., None]

    across, down = look.scales(page.dpi)
    shape = max(1, round(height * down)), max(1, round(width * across))
    pixels, labels = (
        resize(pixels[:height, :width], shape, cv2.INTER_AREA),
        resize(labels, shape, cv2.INTER_NEAREST),
    )
    if is_bilevel or look.colour == "bw":
        image = Image.fromarray(~_black(pixels[..., 0], (labels == int(Label.PHOTO)) & (not is_bilevel)))
    else:
        image = to_image(pixels)
        if image.mode == page.image.mode:
            image.info = dict(page.image.info)
    dpi = page.dpi and (page.dpi[0] * shape[1] / width, page.dpi[1] * shape[0] / height)
    styled = replace(page, image=image, dpi=dpi)
    shown = Planes.of(pad_to_cells(resize(np.atleast_3d(styled.pixels), page.shape)))
    return styled, labels, judge.examine_writing(shown)


def _on_white(
    pixels: np.ndarray, photographs: np.ndarray, pictures: np.ndarray, attention: Attention
) -> np.ndarray:
    """Divide by the paper, and clear what is left of it. Pictures, and panels with light letters, stay."""
    shape, survey = pixels.shape[:2], survey_paper(pixels)
    darkest, lightest = (resize(bound, shape) for bound in (survey.darkest, survey.lightest))
    # Where the light changes, the range may hide a pale stroke; closing finds the paper beside it.
    closed = lowest(highest(cv2.blur(pixels, (3, 3)).reshape(pixels.shape), _WIDEST_STROKE), _WIDEST_STROKE)
    paper = np.maximum(np.clip(closed, darkest, lightest), 1)
    even = cv2.divide(pixels, paper, scale=255).reshape(pixels.shape)
    writing = highest(attention.writing.view(np.uint8), _WORD).view(bool)
    # A drawing may be as faint as pencil, and its paper must be as white as the rest.
    writing |= cell_maxima(pictures, PATCH) > 0
    noise = to_pixels(attention.floor / attention.dimming, writing.shape, CELL // PATCH)
    faintest = resize(cv2.convertScaleAbs(np.where(writing, noise, noise + _PLAIN_MARK)), shape)
    depth = highest(cv2.blur(~np.minimum.reduce(cv2.split(even)), (3, 3)), _MARK_WINDOW)
    kept = cv2.divide(cv2.subtract(depth, faintest), faintest, scale=_KNEE * 255)
    white = cv2.bitwise_not(
        cv2.multiply(cv2.bitwise_not(even), cv2.merge([kept] * pixels.shape[2]), scale=1 / 255)
    ).reshape(pixels.shape)
    unchanged = photographs | _panels(Planes.of(pixels).luma, Planes.of(paper).luma, attention, pictures)
    cv2.copyTo(pixels, unchanged, white)
    return white


def _panels(luma: np.ndarray, paper: np.ndarray, attention: Attention, pictures: np.ndarray) -> np.ndarray:
    """Return 1 on dark areas that are no tint or shadow: solid ink, pictures, grounds of light letters."""
    white = float(np.percentile(paper[::PATCH, ::PATCH], _WHITE_PERCENTILE))
    is_dark = paper < _PANEL * white
    count, numbers = cv2.connectedComponents(is_dark[::PATCH, ::PATCH].astype(np.uint8))

    def share(patches: np.ndarray) -> np.ndarray:
        return np.bincount(numbers.ravel(), patches.ravel(), count) / np.bincount(
            numbers.ravel(), minlength=count
        ).clip(1)

    light, dark = (
        attention.writing & (cell_maxima(cv2.subtract(*pair), PATCH) > _LIGHT_STROKE)
        for pair in ((luma, paper), (paper, luma))
    )
    stays = share(light) > _LIGHT_LETTERS * share(dark)
    stays |= (share(paper[::PATCH, ::PATCH] < _SOLID_INK * white) > _MOST_OF_PANEL) | (
        share(pictures[::PATCH, ::PATCH]) > _MOST_OF_PANEL
    )
    stays[0] = False
    panels = to_pixels(highest(stays[numbers].view(np.uint8), 3), luma.shape, PATCH)
    return lowest(highest(panels & is_dark, _MARK_WINDOW), _MARK_WINDOW)


def _black(grey: np.ndarray, is_photo: np.ndarray) -> np.ndarray:
    """Threshold strokes against their own surroundings, and dither the photographs."""
    low, high = lowest(grey, _STROKE_WINDOW), highest(grey, _STROKE_WINDOW)
    # Ringing beside a stroke, and grain inside a thick one, are judged by the wider surroundings.
    far_low, far_high = lowest(grey, _RINGING_WINDOW), highest(grey, _RINGING_WINDOW)
    is_ripple = high - low < (far_high - far_low) // _RIPPLE
    low, high = np.where(is_ripple, far_low, low), np.where(is_ripple, far_high, high)
    threshold = cv2.addWeighted(low, 1 - _BLACK_FROM, high, _BLACK_FROM, 0)
    threshold[high - low < _FAINTEST_STROKE] = 128
    dither = np.tile(_DITHER, [-(-side // len(_DITHER)) for side in grey.shape])[: len(grey), : grey.shape[1]]
    return grey < np.where(is_photo, dither, threshold)
