"""Small pages of text and of photograph, made without fonts or pictures from outside Pillow."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

WORDS = "the quick brown fox jumps over a lazy dog while seven wizards mix their jugs of black liquor".split()  # noqa: SIM905


def text(height, width, paper=255, ink=0, size=16, seed=0):
    random = np.random.default_rng(seed)
    image = Image.new("L", (width, height), paper)
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(size)
    for top in range(0, height, size + 3):
        draw.text((0, top), " ".join(random.choice(WORDS, width // size)), ink, font)
    return np.array(image)


def photo(height, width, seed=0, channels=1):
    """Noise whose amplitude falls with frequency, as a photograph's does."""
    random = np.random.default_rng(seed)
    total = np.zeros((height, width, channels), np.float32)
    for side in (2, 4, 8, 16, 32, 64):
        noise = random.normal(size=(height // side + 2, width // side + 2, channels)).astype(np.float32)
        total += side**0.6 * cv2.resize(noise, (width, height), interpolation=cv2.INTER_CUBIC).reshape(
            total.shape
        )
    pixels = (110 + 45 * total / total.std()).clip(0, 255).astype(np.uint8)
    return pixels[..., 0] if channels == 1 else pixels


def compound(seed=0, paper=255):
    """Return a grey page of 480x400 with text above a photograph, and its truth."""
    pixels, truth = np.full((480, 400), paper, np.uint8), np.zeros((480, 400), np.uint8)
    pixels[48:208, 48:352], truth[48:208, 48:352] = text(160, 304, paper, seed=seed), 1
    pixels[272:432, 48:352], truth[272:432, 48:352] = photo(160, 304, seed), 2
    return pixels, truth


def write_labelled(folder, pages):
    for number, (pixels, truth) in enumerate(pages):
        Image.fromarray(pixels).save(folder / f"{number}.png")
        Image.fromarray(truth).save(folder / f"{number}.truth.png")
