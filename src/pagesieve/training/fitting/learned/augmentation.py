"""Random crops of training pages, turned, rescaled and relit."""

from __future__ import annotations

import cv2
import numpy as np

from ....features.block_statistics import BLOCK
from ....features.reduction import NEUTRAL
from ....segmentation import UNKNOWN_PICTURE, Label
from ...generator.dice import Dice
from .stock import GAP, STEPS, TRUTH_STEP, Example
from .targets import ALLOWED, NO_TABLE, ON_FOLD, SEAMS, UNTOLD, Answer

_SMALLEST_DRAWING = 12  # Working pixels.
_WHITE = 225
_DARKEST_PAPER = 140  # The grey level below which a page takes no drawing, and is not bleached.


def crop(dice: Dice, example: Example, rows: int, columns: int, quarters: int) -> Example:
    """Cut out at most this many blocks, turned anticlockwise. Half of the crops keep their sharpness."""
    resampled = dice.chance(0.5)
    scale = dice.scale(0.72, 1.4) if resampled else 1
    skew = dice.uniform(-7, 7) if resampled and dice.chance(0.3) else 0
    height, width = example.luma.shape
    extent = np.array((height, width) if quarters % 2 else (width, height)) * scale
    size = np.maximum(1, np.minimum((columns, rows), extent // BLOCK)).astype(int) * BLOCK
    # Clipping sends a good share of the crops to the page's edges, which uniform ones seldom reach.
    corner = np.maximum(0, extent - size) * np.clip(dice.arrays.uniform(-0.25, 1.25, 2), 0, 1)
    turn = cv2.getRotationMatrix2D((0, 0), 90 * quarters + skew, scale)[:, :2]
    shift = np.round(extent / 2 - corner - turn @ (width / 2, height / 2))
    fills = ((dice.choice((255, 255, 0, int(example.luma[0, 0]))),), (NEUTRAL,) * 2, (0,), UNTOLD)
    parts = []
    for index, (array, step, fill) in enumerate(zip(example, STEPS, fills, strict=True)):
        warp = np.c_[turn, shift / step + turn @ (0.5, 0.5) - 0.5]
        flags = cv2.INTER_LINEAR if resampled and index == 0 else cv2.INTER_NEAREST
        parts.append(cv2.warpAffine(array, warp, tuple(size // step), flags=flags, borderValue=fill))
    return Example(*parts)


def mirror(example: Example, quarters: int) -> Example:
    """Make a turned crop's lines run the other way, so that a ragged side does not tell which way is up."""
    return Example(*(cv2.flip(array, 1 - quarters % 2) for array in example))


def splice(dice: Dice, upper: Example, lower: Example) -> Example | None:
    """Set the foot of one white page close under the head of another, if both can be cut between regions.

    A table then meets other neighbours, and the look of a page no longer tells whether it has one.
    """
    ends, starts = _blank_bands(upper, 0.2, 0.75)[:, 0], _blank_bands(lower, 0.1, 0.7)[:, 1]
    if not len(ends) or not len(starts):
        return None
    cell = STEPS[-1]
    end, start = dice.choice(ends.tolist()), dice.choice(starts.tolist())
    width, gap = max(page.luma.shape[1] for page in (upper, lower)) // cell, dice.choice((1, 2, 2, 3, 5))
    parts = []
    for head, foot, step in zip(upper, lower, STEPS, strict=True):
        scale = cell // step
        pieces = (
            (head[: (end + 1) * scale, : width * scale], (gap - 1) * scale),
            (foot[start * scale : len(lower.luma) // cell * scale, : width * scale], 0),
        )
        parts.append(np.vstack([_padded(piece, below, width * scale) for piece, below in pieces]))
    targets = parts[-1]
    joint = targets[max(0, end - 2) : end + gap + 2, :, SEAMS]
    joint[joint != Answer.YES] = targets[..., ON_FOLD] = Answer.UNKNOWN
    return Example(*parts)


def _padded(array: np.ndarray, below: int, width: int) -> np.ndarray:
    return cv2.copyMakeBorder(array, 0, below, 0, width - array.shape[1], cv2.BORDER_REPLICATE)


def _blank_bands(page: Example, highest: float, lowest: float) -> np.ndarray:
    """Return the first and the end row, in cells of the targets, of each white band across the page."""
    cell = STEPS[-1]
    rows, rim = len(page.luma) // cell, page.luma.shape[1] // 25
    darkest = page.luma[: rows * cell, rim : -rim or None].min(axis=1).reshape(rows, cell).min(axis=1)
    truth = page.truth[:: cell // TRUTH_STEP][:rows]
    is_blank = (darkest > _WHITE) & ~((truth >= Label.TEXT) & (truth <= UNKNOWN_PICTURE)).any(axis=1)
    bands = np.flatnonzero(np.diff(is_blank, prepend=False, append=False)).reshape(-1, 2)
    return bands[(bands[:, 0] > highest * rows) & (bands[:, 1] < lowest * rows) & (np.diff(bands)[:, 0] > 1)]


def transplant(dice: Dice, host: Example, donor: Example) -> None:
    """Print one of the donor's drawings on the host, so that real drawings meet every kind of page."""
    drawn = ((donor.truth == Label.GRAPHIC) | (donor.truth == UNKNOWN_PICTURE))[::4, ::4]
    boxes = cv2.connectedComponentsWithStats(drawn.astype(np.uint8))[2][1:]
    boxes = [box for box in boxes if min(box[2:4]) >= 3 and box[4] > 0.8 * box[2] * box[3]]
    if not boxes:
        return
    left, top, width, height = dice.choice(boxes)[:4] * 4 * TRUTH_STEP
    drawing, label = donor.luma[top : top + height, left : left + width], Label.GRAPHIC
    if (donor.truth[top // TRUTH_STEP :, left // TRUTH_STEP :][:8, :8] == UNKNOWN_PICTURE).any():
        label = UNKNOWN_PICTURE  # type: ignore[assignment]
    scale = min(dice.scale(0.2, 1), *(0.5 * np.array(host.luma.shape) / drawing.shape))
    height, width = (max(1, round(side * scale / 4)) * 4 for side in drawing.shape)
    margin = 4 * dice.randint(1, 3)
    room = np.array(host.luma.shape) - (height, width) - 2 * margin
    if room.min() < 0 or min(height, width) < _SMALLEST_DRAWING:
        return
    top, left = (dice.randint(0, int(spare) // 4) * 4 for spare in room)
    luma, chroma, truth, targets = (
        array[top // step :, left // step :][: (height + 2 * margin) // step, : (width + 2 * margin) // step]
        for array, step in zip(host, STEPS, strict=True)
    )
    paper = float(np.percentile(luma[::2, ::2], 85))
    if paper < _DARKEST_PAPER or ((truth > Label.TEXT) & (truth != GAP)).any():
        return
    drawing = cv2.resize(drawing, (width, height), interpolation=cv2.INTER_AREA)
    dark, light = np.percentile(drawing[::2, ::2], (0.5, 90))
    gain = paper * dice.uniform(0.7, 1.05) / max(light - dark, 60)
    luma[:], chroma[:], truth[:] = paper, np.median(chroma, axis=(0, 1)), Label.BACKGROUND
    luma[margin:-margin, margin:-margin] = np.clip(paper - (light - drawing) * gain, 0, paper)
    targets[..., ALLOWED], targets[..., SEAMS] = NO_TABLE, Answer.NO
    inset = margin // TRUTH_STEP
    truth[inset:-inset, inset:-inset] = label


def relight(dice: Dice, example: Example) -> Example:
    luma, chroma, truth, targets = example
    if dice.chance(0.1):  # A page of low resolution, enlarged.
        small = cv2.resize(luma, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        luma = cv2.resize(small, luma.shape[::-1])
    elif dice.chance(0.1):
        luma = cv2.addWeighted(luma, 1.6, cv2.blur(luma, (3, 3)), -0.6, 0)
    if dice.chance(0.55):
        luma = cv2.LUT(luma, _tone_curve(dice, luma, has_photo=bool((truth[::4, ::4] == Label.PHOTO).any())))
    if dice.chance(0.12):
        coded = cv2.imencode(".jpg", luma, (cv2.IMWRITE_JPEG_QUALITY, dice.randint(25, 80)))[1]
        luma = np.asarray(cv2.imdecode(coded, cv2.IMREAD_GRAYSCALE))
    if dice.chance(0.25):
        chroma = np.full_like(chroma, NEUTRAL)
    elif dice.chance(0.4):
        hue = cv2.getRotationMatrix2D((NEUTRAL, NEUTRAL), dice.gauss(0, 35), dice.uniform(0.5, 1.3))
        hue[:, 2] = hue[:, 2] + dice.arrays.normal(0, 3, 2)
        chroma = cv2.transform(chroma, hue)
    return Example(luma, chroma, truth, targets)


def _tone_curve(dice: Dice, luma: np.ndarray, has_photo: bool) -> np.ndarray:
    levels = np.linspace(0, 1, 256)
    if dice.chance(0.25):  # Bleached paper and black ink, as after a scanner's clean-up.
        paper = np.percentile(luma[::8, ::8], 70) / 255
        if paper > _DARKEST_PAPER / 255:
            black = paper * dice.uniform(0, 0.4)
            levels = np.clip((levels - black) / (paper * dice.uniform(0.88, 1) - black), 0, 1)
    else:
        black, white = dice.choice((0, dice.uniform(0, 0.3))), dice.choice((1, dice.uniform(0.65, 1)))
        levels = black + (white - black) * levels ** dice.scale(0.65, 1.6)
    if not has_photo and dice.chance(0.06):
        levels = 1 - levels
    return np.round(255 * levels).astype(np.uint8)


def block_shares(truth: np.ndarray) -> np.ndarray:
    """Return float32 (6, rows, columns): each block's share of the labels, unknown pictures and gaps."""
    side = BLOCK // TRUTH_STEP
    size = truth.shape[1] // side, truth.shape[0] // side
    masks = ((truth == value) * np.uint8(255) for value in range(GAP + 1))
    return np.stack([cv2.resize(mask, size, interpolation=cv2.INTER_AREA) for mask in masks]) / np.float32(
        255
    )
