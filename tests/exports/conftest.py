import numpy as np
import pytest
from PIL import Image

from pagesieve import Page, Segmentation


@pytest.fixture
def result():
    """Text that wraps round a photograph, and a graphic in the page's last corner."""
    labels = np.zeros((120, 100), np.uint8)
    labels[10:80, 10:90] = 1
    labels[10:45, 50:90] = 0
    labels[10:40, 55:90] = 2
    labels[90:, 60:] = 3
    return Segmentation(labels, "learned", (300.0, 150.0), np.full((3, 2), 0.75, np.float32))


@pytest.fixture
def page(result):
    """Cream paper inside a black border, with lines of ink and pictures of noise."""
    pixels = np.zeros((120, 100, 3), np.uint8)
    pixels[result.labels == 1] = (240, 230, 200)
    pixels[::4][result.labels[::4] == 1] = (20, 20, 20)
    pictures = result.labels >= 2
    pixels[pictures] = np.random.default_rng(0).integers(0, 256, (pictures.sum(), 3))
    return Page(Image.fromarray(pixels), result.dpi, "scans/cover.png")
