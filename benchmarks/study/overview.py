"""One measure for the methods on every set of pages."""

import numpy as np

import pagesieve

from .pages import PageSets, score
from .tables import markdown

METHODS = ("learned", "wavelet", "multiscale", "postal", "packet", "blocks:delta-very-horizontal")


def tables(sets: PageSets) -> dict[str, str]:
    rows = []
    for method in METHODS:
        found = [
            score(samples, (pagesieve.segment(s.page, method=method).labels for s in samples))
            for samples in sets.all.values()
        ]
        rows.append([f"`{method}`", *(row["error"] for row in found), found[-1]["text_lost"]])
    blank = [score(samples, (np.zeros_like(s.truth) for s in samples)) for samples in sets.all.values()]
    rows.append(["Calling everything background", *(row["error"] for row in blank), blank[-1]["text_lost"]])
    return {"overview": markdown(["Error, %", *sets.all, "Text lost on real pages"], rows)}
