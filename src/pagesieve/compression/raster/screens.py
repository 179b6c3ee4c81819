"""Taking the halftone screen out of tints and pictures, and leaving the letters on them sharp.

A screen is a few narrow peaks in a tile's spectrum, in two directions. Letters and codes have no such
peaks, so only the peaks are removed.
"""

from __future__ import annotations

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .cells import groups, grown, in_pixels, widened
from .resampling import highest, lowest, resize

_TILE = 64
_STRIDE = _TILE // 2
_BLOCK = 8
_LEAST_DEPTH = 2.5  # Grey levels of fine detail in every block of a screened area.
_DETAIL_WINDOW = 5  # Pixels. Fine detail is what a blur of this width removes.
_BUSY_SHARE = 0.2  # Of a tile, which must have such detail for its spectrum to be worth a look.
_LONGEST_PERIOD = 8.0  # Pixels. A coarser pattern can be seen as one, and may mean something.
_PEAK, _LESSER_PEAK = 9.0, 4.0  # Times its surroundings: to prove a screen, and to be part of one.
_SURROUNDINGS = 9  # Frequencies.
_LEAST_PEAK = 1.0  # Grey levels of amplitude.
_LEAST_SINE = 0.5  # Of the angle between a screen's two directions.
_SECOND_PEAK = 0.12  # Of the first one's amplitude; a scanner may blur one direction more.
_FIT_WINDOW = 15  # Pixels over which the screen's depth is taken as even.
_MOST_FIT = 3.0
_PRIOR = 1.0  # Squared grey levels. With less evidence the screen is taken as it was found.
_DOT_BLUR, _REMAINS_BLUR = 1.4, 0.85  # Pixels.
_TINT_WINDOW = 15  # At half the resolution.
_BARE_TINT = 14  # Grey levels by which bare tint may stray, once blurred.
_BATCH = 512  # Tiles.

_TAPER = np.sin(np.pi * (np.arange(_TILE, dtype=np.float32) + 0.5) / _TILE)
_WINDOW = np.outer(_TAPER, _TAPER)
_DOWN, _ACROSS = np.meshgrid(np.fft.fftfreq(_TILE), np.fft.rfftfreq(_TILE), indexing="ij")
_IS_FINE = np.hypot(_DOWN, _ACROSS) >= 1 / _LONGEST_PERIOD
_DIRECTION = np.arctan2(_DOWN, _ACROSS).astype(np.float32)


def descreen(pixels: np.ndarray) -> None:
    """Remove screens in place from uint8 pixels of shape (height, width, 1 or 3)."""
    if min(pixels.shape[:2]) < _TILE:
        return
    luma = pixels[..., 0] if pixels.shape[2] == 1 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    suspects = _evenly_busy(luma)
    if not suspects.any():
        return
    tiles = _tiles(luma)
    screened = np.zeros(suspects.shape, np.uint8)
    for places in _batches(suspects):
        screened[places] = _has_screen(*_spectra(tiles[places])[1:])
    # One tile alone may be chance. The tiles round a screen hold its edge.
    screened &= cv2.boxFilter(screened, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT) > 1
    for (rows, columns), chosen in groups(grown(screened.view(bool))):
        window = widened((rows, columns), 1, screened.shape)
        margins = rows.start - window[0].start, columns.start - window[1].start
        _remove(pixels[in_pixels(window, _STRIDE)], np.pad(chosen, [(margin, 0) for margin in margins]))


def _tiles(plane: np.ndarray) -> np.ndarray:
    """Return overlapping tiles, centred on the multiples of the stride."""
    padded = cv2.copyMakeBorder(plane, _STRIDE, _TILE, _STRIDE, _TILE, cv2.BORDER_REFLECT)
    return sliding_window_view(padded, (_TILE, _TILE))[::_STRIDE, ::_STRIDE]


def _evenly_busy(luma: np.ndarray) -> np.ndarray:
    """Return, for each tile, whether a part of it has fine detail everywhere, as text never has."""
    detail = cv2.absdiff(luma, cv2.blur(luma, (_DETAIL_WINDOW,) * 2))
    rows, columns = (side // _BLOCK for side in luma.shape)
    depth = resize(detail[: rows * _BLOCK, : columns * _BLOCK], (rows, columns), cv2.INTER_AREA)
    least, most = lowest(depth, 3), highest(depth, 3)
    even = (least >= _LEAST_DEPTH) & (most // 2 <= least)
    step = _STRIDE // _BLOCK
    share = cv2.blur(np.pad(even, (0, step)).astype(np.float32), (2 * step,) * 2)
    return share[::step, ::step] > _BUSY_SHARE


def _batches(tiles: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    rows, columns = np.nonzero(tiles)
    return [(rows[n : n + _BATCH], columns[n : n + _BATCH]) for n in range(0, len(rows), _BATCH)]


def _spectra(tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each tile's spectrum, its amplitudes in grey levels, and the typical amplitude round each."""
    levels = tiles.astype(np.float32)
    spectra = np.fft.rfft2((levels - levels.mean(axis=(1, 2), keepdims=True)) * _WINDOW)
    amplitudes = np.abs(spectra) * np.float32(2 / _WINDOW.sum()) + np.float32(1e-3)
    logarithms = np.fft.fftshift(np.log(amplitudes), axes=1).reshape(-1, amplitudes.shape[2])
    typical = np.exp(cv2.blur(logarithms, (_SURROUNDINGS,) * 2)).reshape(amplitudes.shape)
    return spectra, amplitudes, np.fft.ifftshift(typical, axes=1)


def _has_screen(amplitudes: np.ndarray, typical: np.ndarray) -> np.ndarray:
    peaks = (amplitudes * ((amplitudes > _PEAK * typical) & _IS_FINE)).reshape(len(amplitudes), -1)
    first = peaks.max(axis=1)
    direction = _DIRECTION.ravel()
    is_across = np.abs(np.sin(direction - direction[peaks.argmax(axis=1), None])) > _LEAST_SINE
    return (first > _LEAST_PEAK) & ((peaks * is_across).max(axis=1) > _SECOND_PEAK * first)


def _periodic_part(plane: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Return the peaks of the chosen tiles, laid together."""
    tiles = _tiles(plane)
    total = np.zeros((len(tiles) + 1, _STRIDE, tiles.shape[1] + 1, _STRIDE), np.float32)
    for rows, columns in _batches(chosen):
        spectra, amplitudes, typical = _spectra(tiles[rows, columns])
        is_peak = (amplitudes > _LESSER_PEAK * typical) & _IS_FINE
        near_peak = highest(is_peak.view(np.uint8).reshape(-1, _IS_FINE.shape[1]), 3).reshape(spectra.shape)
        excess = np.maximum(1 - np.square(typical / amplitudes), 0) * near_peak
        parts = (np.fft.irfft2(spectra * excess) * _WINDOW).reshape(-1, 2, _STRIDE, 2, _STRIDE)
        for down, across in np.ndindex(2, 2):
            total[rows + down, :, columns + across] += parts[:, down, :, across]
    return total.reshape(len(total) * _STRIDE, -1)[_STRIDE:, _STRIDE:][: len(plane), : plane.shape[1]]


def _remove(pixels: np.ndarray, chosen: np.ndarray) -> None:
    """Learn the screen from the bare tint alone, so that it holds no letter, and divide it out."""
    planes = (
        [pixels[..., 0]]
        if pixels.shape[2] == 1
        else list(cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb)))
    )
    luma, window = planes[0].astype(np.float32), (_FIT_WINDOW,) * 2
    blurred = cv2.convertScaleAbs(cv2.GaussianBlur(luma - _periodic_part(luma, chosen), (0, 0), _DOT_BLUR))
    tint = resize(cv2.medianBlur(blurred[::2, ::2].copy(), _TINT_WINDOW), luma.shape).astype(np.float32) + 1
    bare = lowest((np.abs(blurred - tint) < _BARE_TINT).astype(np.float32), 3)
    dots = (luma - tint) * bare
    screen = _periodic_part(dots, chosen)
    energy = cv2.blur(screen * screen * bare, window)
    screen *= np.clip((cv2.blur(dots * screen, window) + _PRIOR) / (energy + _PRIOR), 0, _MOST_FIT)
    # Dark ink is printed over the dots and dims them. Light letters are holes in the screen.
    screen *= np.clip((256 - blurred.astype(np.float32)) / np.maximum(256 - tint, 1), 0, 1)
    cleaned = luma - screen * np.minimum(luma / np.maximum(tint + screen, 1), 1)
    # What is left of the dots lies at the very finest scale.
    strength = np.clip(cv2.blur(np.abs(screen), window) / (2 * _LEAST_DEPTH), 0, 1)
    planes[0] = _soften(cleaned, strength, _REMAINS_BLUR)
    planes[1:] = (_soften(plane.astype(np.float32), strength, _DOT_BLUR) for plane in planes[1:])
    pixels[:] = (
        planes[0][..., None] if len(planes) == 1 else cv2.cvtColor(cv2.merge(planes), cv2.COLOR_YCrCb2RGB)
    )


def _soften(plane: np.ndarray, strength: np.ndarray, blur: float) -> np.ndarray:
    return cv2.convertScaleAbs(
        np.maximum(plane + strength * (cv2.GaussianBlur(plane, (0, 0), blur) - plane), 0)
    )
