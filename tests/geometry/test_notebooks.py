"""A sheet is told from its binding, its cover and its facing page, which the network takes for paper."""

import numpy as np
import pytest
from crooked_pages import (
    PAPER,
    SIZE,
    laid_on,
    letter,
    multiplied,
    notebook,
    seen_from,
    seen_on,
    spread,
    survey_of,
    write,
)
from PIL import Image

from pagesieve.geometry.bindings import inside_binding
from pagesieve.geometry.covers import inside_cover
from pagesieve.geometry.folds import find_fold

POSE = (-18, 6, 3)
UP_TO_THE_HOLES = [(50, 50), (860, 50), (860, 1238), (50, 1238)]


def photographed(page, shift=0):
    corners = seen_from(page.size, POSE, fill=0.8) + shift
    return survey_of(laid_on(page, corners), corners), corners


@pytest.mark.parametrize(
    ("loops", "tone", "has_facing_page", "quarters"),
    [(22, 30, True, 0), (45, 120, True, 2), (34, 60, False, 0), (34, 60, False, 1)],
)
def test_the_sheet_ends_at_its_own_edges_and_at_the_holes(loops, tone, has_facing_page, quarters):
    book = notebook(loops, tone, has_facing_page).rotate(90 * quarters, expand=True)
    # The facing page runs out of the picture.
    shift = np.array([200 - 200 * quarters, 0]) * has_facing_page
    survey, corners = photographed(book, shift)
    upright = np.roll(corners, quarters, axis=0)
    expected = np.roll(seen_on(notebook(), upright, UP_TO_THE_HOLES), -quarters, axis=0)
    assert np.abs(survey.sheet_of(survey.outline) - expected).max() < 9


def with_line_numbers(page):
    for number, top in enumerate(range(30, 1150, 28)):
        write(page, (30, top), str(10 + number))
    return page


def with_timing_marks(page):
    for top in range(30, 1150, 28):
        page = multiplied(page, (35, top, 65, top + 12), 0.1)
    return page


def with_stripes(page):
    for top in range(0, 1180, 40):
        page = multiplied(page, (0, top, 840, top + 20), 0.5)
    return page


@pytest.mark.parametrize("printed", [with_line_numbers, with_timing_marks, with_stripes])
def test_a_column_of_print_is_no_binding(printed):
    survey, corners = photographed(printed(letter()))
    assert inside_binding(survey.view, corners / survey.view.step, 3, is_edge=True) is None


@pytest.mark.parametrize("words", ["", "Chapter 12"])
def test_a_darker_strip_is_a_cover_only_if_nothing_is_written_on_it(words):
    survey, corners = photographed(
        write(multiplied(letter(), (0, 0, 840, 60), 0.75), (300, 15), words, size=26)
    )
    assert (inside_cover(survey.view, corners / survey.view.step, 0) is None) == bool(words)


def test_a_ruled_line_near_the_edge_is_no_cover():
    survey, corners = photographed(multiplied(letter(), (0, 50, 840, 54), 0.2))
    assert inside_cover(survey.view, corners / survey.view.step, 0) is None


@pytest.mark.parametrize("has_gutter", [False, True])
def test_a_dark_line_joins_the_two_ends_of_a_fold(has_gutter):
    book = spread() if has_gutter else Image.fromarray(np.hstack([letter((600, 850))] * 2))
    view = survey_of(book, fold=[(600, 0), (600, 850)]).view
    view.fold[8:-8] = 0
    assert (find_fold(view, np.ones(view.fold.shape, bool)) is not None) == has_gutter


def test_a_crease_along_the_edge_is_no_fold():
    view = survey_of(multiplied(letter(), (798, 0, 804, 1188), 0.6), fold=[(800, 0), (800, 1188)]).view
    view.fold[8:-8] = 0
    assert find_fold(view, np.ones(view.fold.shape, bool)) is None


def test_a_fold_that_meets_the_sheet_at_one_point_is_no_fold():
    view = survey_of(Image.new("RGB", SIZE, PAPER), fold=[(400, 0), (400, 1188)]).view
    cells = np.zeros(view.fold.shape, bool)
    cells[50, view.fold[50].argmax()] = True
    assert find_fold(view, cells) is None
