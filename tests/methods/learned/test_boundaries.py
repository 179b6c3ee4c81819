import cv2
import numpy as np
import pytest
from PIL import Image

from pagesieve import Label
from pagesieve.features.block_statistics import block_statistics
from pagesieve.features.reduction import Working, box_reduce
from pagesieve.methods.learned.boundaries import enlarge, pixel_labels
from pagesieve.methods.learned.decisions import settle
from pagesieve.methods.learned.rectangles import square_photographs


def labelled(scores, luma):
    statistics = block_statistics(luma, np.full((len(luma), luma.shape[1], 2), 128, np.uint8))
    return pixel_labels(scores, scores.argmax(axis=0).astype(np.uint8), statistics, luma)


def test_interpolation_matches_a_plain_resize():
    text = np.random.default_rng(0).random((6, 9), np.float32)
    scores = np.stack([1 - text, text, 0 * text, 0 * text])
    smooth = cv2.resize(text, (72, 48))[:45, :67]
    found = labelled(scores, np.zeros((45, 67), np.uint8))
    assert np.array_equal(found[abs(smooth - 0.5) > 1e-4], (smooth > 0.5)[abs(smooth - 0.5) > 1e-4])


def test_a_round_photograph_gets_its_own_edge():
    disc = cv2.circle(np.zeros((160, 160), np.uint8), (80, 80), 50, 1, cv2.FILLED)
    rough = cv2.resize(np.roll(disc, 2, axis=1).astype(np.float32), (20, 20), interpolation=cv2.INTER_AREA)
    rough = 0.15 + 0.7 * rough
    found = labelled(np.stack([1 - rough, 0 * rough, rough, 0 * rough]), 250 - 150 * disc)
    assert (
        np.count_nonzero((found == Label.PHOTO) != disc) < 30 < np.count_nonzero(np.roll(disc, 2, 1) != disc)
    )


@pytest.mark.parametrize("step", [(1, 1), (3, 3), (2, 1), (0.5, 0.5), (10, 10)])
def test_enlarging_matches_plain_indexing(step):
    fine = np.random.default_rng(0).integers(0, 4, (10, 8), np.uint8).repeat(4, 0).repeat(40, 1)
    fine[5, 300] ^= 1
    shape = int(40 * step[1]) + 1, int(320 * step[0]) + 1
    rows, columns = ((np.arange(shape[axis]) + 0.5) // step[1 - axis] for axis in (0, 1))
    assert np.array_equal(
        enlarge(fine, step, shape), fine[rows.clip(0, 39).astype(int)][:, columns.clip(0, 319).astype(int)]
    )


@pytest.mark.parametrize(
    "boxes",
    [
        [(101, 131, 397, 353)],
        [(0, 0, 397, 353)],
        [(101, 131, 600, 480)],
        [(50, 31, 551, 230), (50, 245, 280, 440), (295, 245, 551, 440)],
    ],
)
def test_rectangles_are_found_to_the_pixel(boxes):
    truth = np.zeros((480, 600), bool)
    for left, top, right, bottom in boxes:
        truth[top:bottom, left:right] = True
    pixels = np.where(truth, np.random.default_rng(0).integers(0, 200, truth.shape), 250).astype(np.uint8)
    image = Image.fromarray(pixels)
    blocks = np.uint8((truth.reshape(20, 24, 25, 24).mean(axis=(1, 3)) > 0.3) * Label.PHOTO)
    fine = blocks.repeat(8, 0).repeat(8, 1)
    labels = enlarge(fine, (3, 3), truth.shape)
    square_photographs(labels, fine, blocks, image, Working(*box_reduce(image, 3, 3), (3, 3)))
    assert np.array_equal(labels == Label.PHOTO, truth)


def test_doubtful_specks_and_spurs_go_and_sure_ones_stay():
    photo = np.zeros((12, 20), np.float32)
    photo[2:8, 2:8], photo[4, 8:14], photo[10, 2], photo[10, 18] = 0.6, 0.6, 0.6, 0.95
    blocks = settle(np.stack([1 - photo, 0 * photo, photo, 0 * photo]), np.zeros((32, 12, 20), np.uint8))[1]
    expected = photo > 0
    expected[4, 9:] = expected[10, 2] = False
    assert np.array_equal(blocks == Label.PHOTO, expected)


def test_text_needs_some_ink():
    text, luma = np.zeros((6, 12), np.float32), np.full((48, 96), 250, np.uint8)
    text[1:5, 1:5], text[1:5, 7:11], luma[20, 20] = 0.9, 0.9, 240
    statistics = block_statistics(luma, np.full((12, 24, 2), 128, np.uint8))
    blocks = settle(np.stack([1 - text, text, 0 * text, 0 * text]), statistics)[1]
    assert blocks[1:5, 1:5].all()
    assert not blocks[:, 6:].any()


def test_a_tower_against_a_white_sky_is_not_cut_off():
    truth = np.zeros((480, 600), bool)
    truth[150:440, 48:552], truth[48:150, 264:336] = True, True
    pixels = np.full(truth.shape, 250, np.uint8)
    pixels[240:][truth[240:]] = pixels[48:240, 264:336] = 90
    image, blocks = Image.fromarray(pixels), np.uint8(truth[12::24, 12::24] * Label.PHOTO)
    fine = blocks.repeat(8, 0).repeat(8, 1)
    labels = enlarge(fine, (3, 3), truth.shape)
    square_photographs(labels, fine, blocks, image, Working(*box_reduce(image, 3, 3), (3, 3)))
    assert (labels[truth] == Label.PHOTO).all()
