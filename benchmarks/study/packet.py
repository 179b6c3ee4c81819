"""Górecki's claims: 92.6% accuracy on text against non-text, whatever the skew and the font."""

from collections.abc import Iterable
from dataclasses import replace

import cv2
import numpy as np
from PIL import Image

import pagesieve
from pagesieve import Label, Page
from pagesieve.segmentation import NOT_SCORED

from .pages import PageSets, Sample
from .tables import markdown
from .typeset import ENGLISH, RUSSIAN, typeset

CLAIM = (92.63, 84.37, 97.18)
ANGLES = (0, 2, 5, 15, 30, 45, 90)
POINTS = (6, 10, 14, 24, 48)
FONTS = {
    "Serif": ("STIXGeneral", ENGLISH),
    "Serif italic": ("STIXGeneralItalic", ENGLISH),
    "Sans": ("DejaVuSans", ENGLISH),
    "Sans bold": ("DejaVuSans-Bold", ENGLISH),
    "Monospaced": ("DejaVuSansMono", ENGLISH),
    "Cyrillic serif": ("DejaVuSerif", RUSSIAN),
}
SKEWED_ARTICLES = 8
PHOTOS_FOR_A_FONT = 2


def tables(sets: PageSets) -> dict[str, str]:
    magazines = [sample for sample in sets.dev if sample.source == "magazines"]
    rows: list[list[object]] = [["The paper's scans", 40, *CLAIM, None, None]]
    for title, samples in ({"Real magazines": magazines} | sets.all).items():
        found = accuracies(samples)
        variants = (accuracies(samples, selection="ranking"), accuracies(samples, guard=False))
        rows.append([title, len(samples), found.mean(), found.min(), found.max(), *map(np.mean, variants)])
    header = ["Accuracy, %", "Pages", "Mean", "Worst", "Best", "Nodes by ranking", "Without the guard"]

    skewed = [
        [title, *(accuracies(rotated(sample, angle) for sample in samples).mean() for angle in ANGLES)]
        for title, samples in (("Real magazines", magazines), ("Articles", sets.articles[:SKEWED_ARTICLES]))
    ]
    photos = sets.materials.photos[:PHOTOS_FOR_A_FONT]
    fonts = [
        [
            title,
            *(accuracies(typeset(font, size, words, photo) for photo in photos).mean() for size in POINTS),
        ]
        for title, (font, words) in FONTS.items()
    ]
    return {
        "packet": markdown(header, rows),
        "packet-skew": markdown(["Accuracy, %", *(f"{angle}°" for angle in ANGLES)], skewed),
        "packet-fonts": markdown(["Accuracy, %", *(f"{size} pt" for size in POINTS)], fonts),
    }


def accuracies(samples: Iterable[Sample], **options: object) -> np.ndarray:
    """The paper's measure for each page: every labelled pixel counts, with no tolerance at outlines."""
    shares = []
    for sample in samples:
        text = pagesieve.segment(sample.page, method="packet", options=options).mask(Label.TEXT)
        scored = sample.truth != NOT_SCORED
        right = (text == (sample.truth == Label.TEXT.value)) & scored
        shares.append(100 * np.count_nonzero(right) / np.count_nonzero(scored))
    return np.array(shares)


def rotated(sample: Sample, angle: float) -> Sample:
    """Turn the page within its frame. The corners that this uncovers are not scored."""
    size = sample.page.image.size
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), angle, 1)
    grey = cv2.warpAffine(sample.page.grey, turn, size, borderValue=255)
    truth = cv2.warpAffine(sample.truth, turn, size, flags=cv2.INTER_NEAREST, borderValue=NOT_SCORED)
    return replace(sample, page=Page(Image.fromarray(grey)), truth=truth)
