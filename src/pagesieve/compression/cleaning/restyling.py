"""A page in the look that the user asked for: white paper, fewer colours or a lower resolution."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

from ...geometry.cleaning import on_white
from ...geometry.light import Light, find_light
from ...geometry.surroundings import remains_on, sparing_the_desk
from ...geometry.thresholding import black_of, stroke_width
from ...page import Page
from ...segmentation import Label
from ..legibility import Findings
from ..legibility.looks import Unstyled
from ..raster.cells import touched_cells
from ..raster.resampling import resize
from ..raster.screens import descreen
from .look import Look

# Pixels. Thinner strokes have their shape in their shades, which black and white keeps only on a finer grid.
_THINNEST_STROKE, _SMALL_PAGE = 2.5, 6_000_000
_ROUGHENING = 3  # Any threshold does up to this harm to the edges of letters. A lost mark does far more.
_NOWHERE = np.zeros((1, 1), bool)


def restyle(page: Page, labels: np.ndarray, look: Look) -> tuple[Page, np.ndarray, Findings]:
    """Return the page in the look, its labels, and what the look itself does to the writing."""
    pixels, is_bilevel = np.atleast_3d(page.pixels).copy(), page.image.mode == "1"
    if not is_bilevel:
        descreen(pixels)
    before, light, weights = Unstyled(pixels, labels), Light.even(pixels.shape[2]), np.ones((1, 1))
    if not is_bilevel and (look.white_paper or look.colour == "bw"):
        pixels, light, excused = _on_white(page, pixels, labels, before.writing, look)
        weights = ~excused * (_holds_print(labels, light) / _ROUGHENING if look.colour == "bw" else weights)

    (height, width), (across, down) = page.shape, look.scales(page.dpi)
    if is_bilevel or look.colour == "bw":
        stroke = stroke_width(pixels)
        if look.may_enlarge and not is_bilevel and stroke < _THINNEST_STROKE and height * width < _SMALL_PAGE:
            across, down = look.scales(page.dpi, most=2)
    shape = max(1, round(height * down)), max(1, round(width * across))
    pixels = resize(pixels, shape, cv2.INTER_CUBIC if max(across, down) > 1 else cv2.INTER_AREA)
    labels = resize(labels, shape, cv2.INTER_NEAREST)
    if is_bilevel or look.colour == "bw":
        is_photo = (labels == int(Label.PHOTO)) & (not is_bilevel)
        image = Image.fromarray(~black_of(pixels, light, is_photo, max(1, stroke * min(across, down))))
    else:
        image = Image.fromarray(pixels if pixels.shape[2] > 1 else pixels[..., 0])
        image = image.convert("L") if look.colour == "grey" else image
        if image.mode == page.image.mode:
            image.info = dict(page.image.info)
    dpi = page.dpi and (page.dpi[0] * shape[1] / width, page.dpi[1] * shape[0] / height)
    styled = replace(page, image=image, dpi=dpi)
    findings = before.losses(np.atleast_3d(styled.pixels))
    findings.harm *= weights
    return styled, labels, findings


def _holds_print(labels: np.ndarray, light: Light) -> np.ndarray:
    """Return the cells of paper, text and drawings. Black and white keeps no desk's grain, nor a photo's."""
    is_paper = resize(light.bare.view(np.uint8), labels.shape, cv2.INTER_NEAREST).view(bool)
    return touched_cells(np.where(labels == int(Label.BACKGROUND), is_paper, labels != int(Label.PHOTO)))


def _on_white(
    page: Page, pixels: np.ndarray, labels: np.ndarray, writing: np.ndarray, look: Look
) -> tuple[np.ndarray, Light, np.ndarray]:
    """Return the whitened pixels, their light, and the cells in which nothing is a loss."""
    light, plan = find_light(pixels, labels == int(Label.PHOTO), labels == int(Label.GRAPHIC)), page._plan
    is_photograph = plan is not None and plan.is_photograph
    lit = light if look.colour == "bw" or is_photograph else sparing_the_desk(light)
    is_drawn = resize(labels, writing.shape, cv2.INTER_NEAREST) == int(Label.GRAPHIC)
    white, dashes = on_white(pixels, lit, np.maximum(writing, is_drawn), is_photograph)
    ruled = _NOWHERE if dashes is None else touched_cells(dashes)
    # A sheet that all but fills a photograph is not cropped, and may still leave a corner of desk.
    if plan is None or not (plan.shows_only_the_sheet if plan.transform.sheet else light.is_dim):
        return white, light, ruled
    remains, excused = (
        resize(grid.view(np.uint8), labels.shape, cv2.INTER_NEAREST).view(bool)
        for grid in remains_on(pixels, light, labels > 0, writing, plan)
    )
    white[remains] = 255
    return white, light, touched_cells(excused) | ruled
