import numpy as np
import pytest
from context_pages import article, paper, photo, sheet_of, text

import pagesieve
from pagesieve.errors import UsageError
from pagesieve.methods.context.sheet import BACKGROUND, GRAPHIC, PHOTO, TEXT, UNDETERMINED
from pagesieve.methods.multiscale import CLASSIFIER, MultiscaleParameters

STRICT = MultiscaleParameters(
    flat_deviation=0, flat_noise=0, bin_noise=0, level_spread=0, bilevel_share=1, text_discreteness=1,
    graph_discreteness=0.95, paper_tolerance=0, ink_tolerance=0, level_tolerance=0, flat_border=False,
    clean=False,
)  # fmt: skip
BLACK_TEXT = text(64, 64, smooth=False)
THREE_LEVELS = np.hstack([paper(64, 21, 0), paper(64, 22, 100), paper(64, 21, 200)])


@pytest.mark.parametrize(
    ("block", "label"),
    [
        (paper(64, 64), BACKGROUND),
        (photo(64, 64), PHOTO),
        (BLACK_TEXT, TEXT),
        (THREE_LEVELS, GRAPHIC),
        (text(64, 64), UNDETERMINED),  # Anti-aliased.
        # The global decision:
        (paper(64, 64, 0), TEXT),
        (paper(64, 64, 200), GRAPHIC),
        (text(64, 64, ink=90, smooth=False), GRAPHIC),
        (text(64, 64, ground=200, smooth=False), GRAPHIC),
    ],
)
def test_the_first_run_under_the_papers_strict_rules(block, label):
    page = np.hstack([block, BLACK_TEXT, BLACK_TEXT, paper(64, 128)])
    assert CLASSIFIER.first_pass(sheet_of(page), STRICT)[8, 8] == label


def test_the_pages_own_levels_decide():
    page = np.hstack([text(64, 128, ink=240, ground=30, smooth=False), paper(64, 128, 30), paper(64, 64)])
    assert CLASSIFIER.first_pass(sheet_of(page), STRICT)[8, 8::16].tolist() == [TEXT, TEXT, 0, 0, GRAPHIC]


def test_context_decides_what_the_features_leave_open():
    # Black and white, but too irregular for L = 1: it is text only next to text.
    odd = BLACK_TEXT.copy()
    odd[::2, ::2] = np.minimum(odd[::2, ::2], np.random.default_rng(0).choice([255, 254], (32, 32)))
    rules = {"level_spread": 0.05, "resolutions": 1, "last_discreteness": 1, "photo_chi_square": 0}
    parameters = MultiscaleParameters(**vars(STRICT) | rules)
    sheet = sheet_of(np.hstack([BLACK_TEXT, odd, paper(64, 64), odd]))
    assert CLASSIFIER.first_pass(sheet, parameters)[8, 8::16].tolist() == [TEXT, 255, BACKGROUND, 255]
    assert CLASSIFIER.classify(sheet, parameters)[8, 8::16].tolist() == [TEXT, TEXT, BACKGROUND, PHOTO]


def test_the_shipped_parameters_find_a_filled_drawing_and_ignore_a_scanners_lid():
    page = np.pad(np.vstack([paper(448, 448), np.pad(text(256, 384), 32, constant_values=255)]), 64)
    page[150:420, 150:280], page[250:420, 280:410] = 90, 150
    labels = pagesieve.segment(page, method="multiscale").labels
    assert (labels[260:410, 160:400] == GRAPHIC).mean() > 0.9
    assert (labels[:130] == BACKGROUND).all() and (labels[560:780, 110:460] == TEXT).all()


@pytest.mark.parametrize(("size", "resolutions"), [(128, 5), (32, 2), ("16", "1")])
def test_block_size_and_resolutions_are_options(size, resolutions):
    page, truth = article()
    options = {"block_size": size, "resolutions": resolutions}
    assert (pagesieve.segment(page, method="multiscale", options=options).labels != truth).mean() < 0.08


@pytest.mark.parametrize("options", [{"block_size": 48}, {"resolutions": 0}, {"block_size": 16}])
def test_impossible_blocks_are_refused(options):
    with pytest.raises(UsageError, match=next(iter(options))):
        pagesieve.segment(paper(8, 8), method="multiscale", options=options)
