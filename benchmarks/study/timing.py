"""Each method's time on one thread, and how it grows with the page."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image

import pagesieve
from pagesieve import features
from pagesieve.methods import METHODS

from .pages import PageSets
from .tables import markdown

LIMIT_MS = 250
PACKET_LIMIT_MS = 500
# Pages are stacked, not enlarged, so that no method can reduce them.
STACKS = (1, 2, 8)
PAGES = 3
REPEATS = 2
FIRST_PASS_BLOCK = 32


def tables(sets: PageSets) -> dict[str, str]:
    scans = [sample.page.image for sample in sets.scans[:PAGES]]
    stacks = [Image.fromarray(np.tile(np.asarray(scans[0]), (times, 1, 1))) for times in STACKS]
    rows = []
    for method in METHODS:
        run = partial(pagesieve.segment, method=method)
        slowest = max(_milliseconds(partial(run, image)) for image in scans)
        one, *taller = (_milliseconds(partial(run, image)) for image in stacks)
        limit = PACKET_LIMIT_MS if method == "packet" else LIMIT_MS
        verdict = f"{limit}: {'met' if slowest <= limit else 'MISSED'}"
        rows.append([f"`{method}`", round(slowest), verdict, *(time / one for time in taller)])
    header = ["Method", "ms a page", "Limit", *(f"Growth at {times}x the pixels" for times in STACKS[1:])]
    grey = sets.envelopes[0].page.grey
    wavelet, postal = (_milliseconds(partial(run, grey)) for run in (_wavelet_features, _postal_features))
    first_passes = [["Chi-square and L", wavelet], ["Varshney's six", postal]]
    return {
        "time": markdown(header, rows),
        "feature-time": markdown(["Features of one envelope", "ms"], first_passes),
    }


def _milliseconds(run: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        run()
        times.append(time.process_time() - started)
    return 1000 * min(times)


def _wavelet_features(grey: np.ndarray) -> None:
    features.block_distributions(features.haar_details(grey)[:2], FIRST_PASS_BLOCK)


def _postal_features(grey: np.ndarray) -> None:
    # The first computes the mean and the deviation too.
    for feature in (features.active_pixels, features.profile_curvature, features.cardinal_gradients):
        feature(grey, FIRST_PASS_BLOCK)
