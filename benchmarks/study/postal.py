"""Varshney's claim: his six features against the wavelet features, under one context classifier."""

from pathlib import Path

import pagesieve
from pagesieve.methods.postal import PostalParameters, describe
from pagesieve.models.store import load_parameters

from .pages import PageSets, score
from .tables import markdown

# Written by refit.sh, from the pages that `postal` is fitted on.
REFITTED = Path(__file__).with_name("multiscale-envelopes.json")
RIVALS = (
    ("`postal`", 26.2, "postal", None),
    ("`multiscale`, fitted on the same pages", 33.0, "multiscale", REFITTED),
    ("`multiscale`, as shipped", None, "multiscale", None),
)


def tables(sets: PageSets) -> dict[str, str]:
    rows = []
    for title, claim, method, model in RIVALS:
        maps = (pagesieve.segment(s.page, method=method, model=model).labels for s in sets.envelopes)
        found = score(sets.envelopes, maps)
        rows.append([title, claim, *(found[name] for name in ("error", "text_iou", "picture_iou"))])
    tree = load_parameters(PostalParameters, "postal", None, {}).tree
    return {
        "postal": markdown(["On envelopes, %", "Claimed error", "Error", "Text IoU", "Picture IoU"], rows),
        "postal-tree": "\n".join(["```", *describe(tree), "```"]),
    }
