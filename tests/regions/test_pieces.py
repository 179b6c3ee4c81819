"""The kernels that cut text into pieces and describe them, against plain references."""

import cv2
import numpy as np
import pytest
from typeset_pages import Typeset

from pagesieve.regions import measures, neighbours, traits
from pagesieve.regions.cuts import cut
from pagesieve.regions.field import Field, field_of
from pagesieve.regions.gathering import gathered
from pagesieve.regions.graph import FEATURES, graph_of
from pagesieve.regions.lines import levelled
from pagesieve.regions.survey import Box

NO_PICTURES = np.empty((0, 4), np.int64)


def field_for(page):
    luma = np.asarray(page.image)
    text = np.full(np.array(luma.shape) // 2, 255, np.uint8)
    return field_of(levelled(luma, text, 0), np.full((275, 200, 2), 128, np.uint8), text, None)


def random_field(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 60, 2)

    def noise(*shape):
        return random.integers(0, 256, shape, np.uint8)

    text = cv2.resize(noise(6, 6), (columns, rows), interpolation=cv2.INTER_NEAREST) > 70
    ink = np.uint8(255) * (
        text & (noise(rows, columns) > 150) & (noise(rows, 1) > 60) & (noise(1, columns) > 60)
    )
    coarse = (rows + 1) // 2, (columns + 1) // 2
    tone, strokes, *odds = noise(5, rows, columns)
    planes = noise(2 * rows, 2 * columns), noise(*coarse, 2), noise(*coarse, 4), tone
    return Field(*planes, np.uint8(255) * text, ink, (strokes | 1) & ink, *odds, random.uniform(2, 9))


def test_each_line_of_each_column_is_a_piece():
    page = Typeset()
    page.column(60, 100, 380, 440)
    page.column(400, 108, 740, 448)
    boxes = 2 * cut(field_for(page)).boxes
    for left, top in (60, 100), (400, 108):
        own = boxes[np.abs(boxes[:, 0] - left) < 5]
        assert ((own[:, 1] + own[:, 3]) // 2 - top) // 17 == pytest.approx(range(20))
    assert len(boxes) == 40


@pytest.mark.parametrize("seed", range(30))
def test_every_cell_of_ink_lies_in_one_piece_and_in_its_box(seed):
    field = random_field(seed)
    pieces, counts = cut(field), np.zeros(field.ink.shape, int)
    for area, room, inked in zip(pieces.areas, pieces.rooms, pieces.inked, strict=True):
        own = np.zeros_like(field.ink)
        window = Box(*room).window
        own[window] = field.ink[window] * (pieces.numbers[window] == area)
        assert Box.around(own) == tuple(inked)
        counts += own > 0
    assert np.array_equal(counts, field.ink > 0)
    if len(pieces.boxes):
        features = graph_of(field, pieces, NO_PICTURES).features
        assert features.shape == (len(pieces.boxes), FEATURES) and np.isfinite(features).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_sums_over_a_box_match_plain_ones(seed):
    field = random_field(seed)
    boxes = cut(field).boxes
    luma = field.luma.astype(int)
    across, down = np.diff(luma, axis=1)[:-1], np.diff(luma, axis=0)[:, :-1]
    for box, sums in zip(map(Box._make, boxes), measures.measure(field, boxes), strict=True):
        pixels = box.scaled(2).window
        depth = sums[measures.POLARITY] * (luma[:-1, :-1][pixels] - sums[measures.PAPER]) - 4
        is_inked = field.ink[box.window].any(axis=0)
        plain = {
            measures.MASS: depth.clip(0).sum(),
            measures.STROKES: np.abs(across[pixels]).sum(),
            measures.SQUARES: np.square(across[pixels]).sum(),
            measures.BARS: np.abs(down[pixels]).sum(),
            measures.INK: np.count_nonzero(field.ink[box.window]),
            measures.SEAM: field.seams[box.window].sum(),
            measures.BLANK: np.count_nonzero(~is_inked),
            measures.WIDEST_SPACE: np.diff(np.flatnonzero(is_inked), prepend=-1).max() - 1,
        }
        assert sums[list(plain)] == pytest.approx(list(plain.values()), rel=1e-4)


def test_bold_large_and_slanted_lines_stand_out_in_their_own_traits():
    page = Typeset()
    page.column(100, 100, 700, 400, ragged=True)
    for top, letters in (450, 13), (500, 13), (550, 26):
        page.headline(100, top, "the hill mill held all the flood", letters)
    page.headline(101, 450, "the hill mill held all the flood", 13)
    line = page.image.crop((0, 495, 800, 525))
    page.image.paste(line.transform(line.size, 0, (1, 0.25, 0, 0, 1, 0), 2, fillcolor=250), (0, 495))
    field = field_for(page)
    boxes = cut(field).boxes
    found = traits.traits_of(measures.measure(field, boxes), boxes, field.pitch)
    size, weight, slant = traits.SIZE, traits.WEIGHT, traits.SLANT
    body, (bold, slanted, large) = np.abs(found[:-3]).max(axis=0), found[-3:]
    assert (
        large[size] > 2 * body[size] and bold[weight] > 2 * body[weight] and slanted[slant] > 2 * body[slant]
    )


@pytest.mark.parametrize("seed", range(10))
def test_neighbours_and_what_lies_between_match_a_plain_search(seed):
    field = random_field(seed)
    boxes = cut(field).boxes
    nearest = neighbours.find_neighbours(boxes, 100.0)
    found = neighbours.between(field, boxes, nearest)
    for index, (left, top, right, bottom) in enumerate(boxes):
        across = np.maximum(left, boxes[:, 0]) - np.minimum(right, boxes[:, 2])
        down = np.maximum(top, boxes[:, 1]) - np.minimum(bottom, boxes[:, 3])
        is_level = -2 * down >= np.minimum(bottom - top, boxes[:, 3] - boxes[:, 1])
        is_below = ~is_level & (across < 0) & (boxes[:, 1] > top)
        below = nearest[index, neighbours.BELOW]
        assert (below != index) == is_below.any()
        if below != index:
            assert (down + across / 100)[below] == (down + across / 100)[is_below].min()
            start, stop = max(left, boxes[below, 0]), min(right, boxes[below, 2])
            first, last = sorted((bottom - 1, boxes[below, 1]))
            gap = np.s_[first : min(last + 1, boxes[below, 3]), start : stop : 1 + (stop - start) // 12]
            plain = field.seams[gap].mean(axis=1).max(), field.table[gap].mean(axis=1).min()
            assert found[index, neighbours.BELOW, :2] == pytest.approx(plain)


def test_one_wrong_link_does_not_join_two_columns():
    own = np.arange(10)
    above, below = np.where(own % 5, own - 1, own), np.where(own % 5 < 4, own + 1, own)
    nearest = np.column_stack([above, below, own % 5, own % 5 + 5])
    links = np.tile([4.0, 4, -2, -2], (10, 1))
    links[2, 3] = links[7, 2] = 3
    assert gathered(nearest, links, [0] * 10, 0).tolist() == [0] * 5 + [1] * 5
    links[:, 2:] = 1
    assert gathered(nearest, links, [0] * 10, 0).tolist() == [0] * 10


def test_a_rule_under_two_columns_does_not_join_them():
    """Two columns of two lines, and a fifth piece that is linked to the foot of each."""
    nearest = np.array([(0, 1), (0, 4), (2, 3), (2, 4), (1, 4)])
    links, rows = np.array([(0, 5), (5, 2), (0, 5), (5, 1), (2, 0)]), [0b01, 0b10, 0b01, 0b10, 0b100]
    assert gathered(nearest, links, rows, 1).tolist() == [0, 0, 1, 1, 0]
    assert gathered(nearest, links, rows, 2).tolist() == [0] * 5
