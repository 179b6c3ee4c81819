"""Our JPEG 2000 files against OpenJPEG, and the transform against PyWavelets."""

import io

import cv2
import numpy as np
import pytest
import pywt
from layered_pages import photograph, psnr
from PIL import Image

from pagesieve.compression.codecs.jpeg2000 import analyse, compose, decompose, synthesise
from pagesieve.compression.layers.tones import as_wavelets


def even(weight):
    return [[np.full((1, 1), weight, np.float32)] * 6] * 2


def decoded(tone):
    return np.asarray(Image.open(io.BytesIO(tone.code().data)))


@pytest.mark.parametrize("shape", [(2, 2), (3, 2), (9, 12), (16, 7), (33, 35)])
def test_the_transform_is_the_9_7_wavelet_and_can_be_undone(shape):
    plane = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    bands = analyse(plane)
    low, (down, across, diagonal) = pywt.dwt2(
        np.pad(plane, 8, "reflect").astype(float), "bior4.4", "periodization"
    )
    for number, expected in enumerate((low, -across, -down, diagonal)):
        rows, columns = (shape[0] + (number < 2)) // 2, (shape[1] + 1 - number % 2) // 2
        assert np.allclose(bands[number, :rows, :columns], expected[4 : 4 + rows, 4 : 4 + columns], atol=0.01)
        assert not bands[number, rows:].any() and not bands[number, :, columns:].any()
    assert np.allclose(synthesise(bands, shape), plane, atol=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_openjpeg_finds_the_pixels_that_the_coder_expects(seed):
    random = np.random.default_rng(seed)
    shape = tuple(int(2**power) for power in random.uniform(0, 8.5, 2))
    noise = random.integers(0, 2, shape) * 255 if seed % 2 else random.normal(128, 40, shape)
    weights = [[np.float32(10 ** random.uniform(-5, 2, (3, 3))) for _ in range(seed % 7)]]
    tone = as_wavelets([noise.clip(0, 255).astype(np.uint8)], weights)
    assert abs(decoded(tone).astype(int) - tone.planes[0]).max() <= 1


@pytest.mark.parametrize("height", [128, 129, 131, 261])
def test_strips_meet_without_a_seam(height):
    plane = np.random.default_rng(0).integers(0, 256, (height, 37), np.uint8)
    low, level = decompose(plane, np.full(((height + 1) // 2, 19), 1e4, np.float32), 2**-5)
    assert np.allclose(low, analyse(plane)[0], atol=1e-3)
    compose(low, level, back := np.empty_like(plane))
    assert np.array_equal(back, plane)


@pytest.mark.parametrize("is_halved", [False, True])
def test_colours_come_back_in_their_places(is_halved):
    pixels = photograph(208, 304)
    luma, red, blue = cv2.split(cv2.cvtColor(pixels, cv2.COLOR_RGB2YCrCb))
    chroma = [cv2.resize(plane, (152, 104)) if is_halved else plane for plane in (blue, red)]
    assert psnr(pixels, decoded(as_wavelets([luma, *chroma], even(4)))) > 41


def test_it_is_about_as_good_as_openjpeg_at_the_same_size():
    plane = photograph(400, 400)[..., 0]
    ours = as_wavelets([plane], even(0.03))
    ratio = plane.size / len(ours.code().data)
    Image.fromarray(plane).save(file := io.BytesIO(), "JPEG2000", irreversible=True, quality_layers=[ratio])
    assert psnr(plane, decoded(ours)) > psnr(plane, Image.open(file)) - 0.4


def test_quality_follows_the_weights_from_place_to_place():
    plane = np.tile(photograph(256, 256)[..., 0], 2)
    shown = decoded(as_wavelets([plane], [[np.float32([[1] * 8 + [0.001] * 8])] * 5]))
    assert psnr(plane[:, :200], shown[:, :200]) > psnr(plane[:, 312:], shown[:, 312:]) + 12
