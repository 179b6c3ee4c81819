"""Where something is written: a small network tells faint strokes from dirt, grain and pictures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib import resources

import cv2
import numpy as np
import onnxruntime

from .cells import groups, grown, in_pixels, to_pixels
from .marks import NARROW, PATCH, fine_view, noise_height, ridges
from .planes import Planes
from .resampling import resize

_SURROUND = 13  # Pixels at half the resolution.
_BAND_PIXELS, _MARGIN = 200_000, 16  # Likewise. The network takes some 400 bytes for each pixel of a band.

# Logarithmic beyond the noise, so that a pencil's strokes look much like a pen's.
_COMPANDED = np.rint(np.arcsinh(np.arange(256) / 2) * 22).astype(np.uint8)
_ZERO = 128

_PART_OF_CODE, _LIKELY_CODE, _SURE_CODE = 0.3, 0.5, 0.9
_LEAST_CODE = 6  # Patches.
_NARROW_SHARE = 0.06  # The mean height of a code's narrow ridges, over its contrast.
_LEAST_SPREAD = 0.2  # The deviation of its levels, over the lightest. Tiny print is greyer.


@dataclass(frozen=True, eq=False)
class Writing:
    """For each patch the probability of writing and whether it is part of a fine code; for each cell, the
    height of the noise.
    """

    chance: np.ndarray
    codes: np.ndarray
    noise: np.ndarray

    @staticmethod
    def on(page: Planes) -> Writing:
        """Look for writing on a page."""
        (chance, chance_of_code), fine = find_writing(page), fine_view(page.luma)
        return Writing(chance, whole_codes(chance_of_code, fine), noise_height(fine))


def describe(page: Planes) -> np.ndarray:
    """Return what the network sees: uint8 of shape (4, height / 2, width / 2).

    The channels are local contrast, the finest detail, the contrast of colour, and the light.
    """
    shape = page.luma.shape[0] // 2, page.luma.shape[1] // 2
    luma, window = resize(page.luma, shape), (_SURROUND,) * 2
    light = cv2.blur(luma, window)
    contrast = (
        _ZERO
        + cv2.LUT(cv2.subtract(luma, light), _COMPANDED)
        - cv2.LUT(cv2.subtract(light, luma), _COMPANDED)
    )
    detail = resize(cv2.absdiff(page.luma, cv2.blur(page.luma, (3, 3))), shape)
    colours = [cv2.absdiff(plane, cv2.blur(plane, window)) for plane in page.chroma]
    colour = cv2.add(colours[0], colours[1]) if colours else np.zeros(shape, np.uint8)
    return np.stack([contrast, cv2.LUT(detail, _COMPANDED), cv2.LUT(colour, _COMPANDED), light])


def find_writing(page: Planes) -> np.ndarray:
    """Return two probabilities for each patch: that it holds writing or drawing, and a fine code."""
    described, step = describe(page), PATCH // 2
    bands, rows = [], max(_BAND_PIXELS // described.shape[2] // _MARGIN, 2) * _MARGIN
    for top in range(0, described.shape[1], rows):
        above = min(top, _MARGIN)
        band = np.ascontiguousarray(described[None, :, top - above : top + rows + _MARGIN])
        chance = _session().run(None, {"page": band})[0][0]
        bands.append(chance[:, above // step :][:, : rows // step])
    return np.concatenate(bands, axis=1)


def whole_codes(chance: np.ndarray, luma: np.ndarray) -> np.ndarray:
    """Fill out what looks like a code to rectangles with a margin: one bad corner spoils a code."""
    codes, parts = np.zeros(chance.shape, bool), chance > _PART_OF_CODE
    for window, members in groups(grown(parts)):
        own, view = parts[window] & members, luma[in_pixels(window, PATCH)]
        if np.count_nonzero(own) >= _LEAST_CODE and (best := chance[window][own].max()) > _LIKELY_CODE:
            inside = to_pixels(own, view.shape, PATCH)
            # Large bold letters can look like a code, but have no narrow bars and gaps.
            is_fine = min(each[inside].mean() for each in ridges(view, NARROW)) > _NARROW_SHARE * np.ptp(view)
            codes[window] |= is_fine and (
                best > _SURE_CODE or view[inside].std() > _LEAST_SPREAD * view.max()
            )
    return codes


@cache
def _session() -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False
    weights = resources.files("pagesieve.models").joinpath("writing.onnx").read_bytes()
    return onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])
