"""Make examples/photo.jpg, and the README's picture of it beside the clean page that it becomes.

The photograph is simulated: examples/page.jpg at a slant on a wooden desk, in warm light and under a shadow.
"""

import io
from pathlib import Path

import cv2
import numpy as np
import pypdfium2
from PIL import Image, ImageDraw, ImageFont

import pagesieve

HERE = Path(__file__).parent
FRAME = (2000, 1700)
CORNERS = [(600, 110), (1530, 170), (1590, 1630), (350, 1510)]
SHADOW = [(2000, 800), (1190, 960), (1020, 1330), (1090, 1700), (2000, 1700)]
HEIGHT, GAP, CAPTION = 760, 30, 50


def photograph(page: np.ndarray) -> Image.Image:
    random, (height, width) = np.random.default_rng(0), page.shape[:2]
    own = np.float32([(0, 0), (width, 0), (width, height), (0, height)])
    matrix = cv2.getPerspectiveTransform(own, np.float32(CORNERS))
    sheet = cv2.warpPerspective(page, matrix, FRAME, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    cover = cv2.warpPerspective(np.ones((height, width), np.float32), matrix, FRAME)[..., None]
    grain = sum(cv2.resize(random.normal(0, 0.05, (rows, 5)), FRAME) for rows in (30, 160, 700))
    desk = (1 + grain[..., None]) * (150, 108, 72)
    shadow = cv2.blur(cv2.fillPoly(np.zeros(FRAME[::-1], np.float32), [np.int32(SHADOW)], 1), (45, 45))
    light = np.linspace(0.92, 0.72, FRAME[0])[:, None] * (1, 0.95, 0.86) * (1 - 0.4 * shadow[..., None])
    pixels = (sheet * cover + desk * (1 - cover)) * light + random.normal(10, 2, (*FRAME[::-1], 1))
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def main() -> None:
    path, pdf = HERE / "photo.jpg", io.BytesIO()
    photograph(np.asarray(Image.open(HERE / "page.jpg"))).save(path, quality=85)
    size = pagesieve.compress(path, pdf, straighten=True, white_paper=True)
    page = pypdfium2.PdfDocument(pdf)[0].render(3).to_pil()
    panels = {
        f"A simulated photograph: {path.stat().st_size / 1000:.0f} kB": Image.open(path),
        f"--straighten --white-paper: {size / 1000:.0f} kB": page,
    }
    widths = [round(image.width * HEIGHT / image.height) for image in panels.values()]
    picture = Image.new("RGB", (sum(widths) + GAP, HEIGHT + CAPTION), "white")
    draw, left = ImageDraw.Draw(picture), 0
    for (caption, image), width in zip(panels.items(), widths, strict=True):
        picture.paste(image.resize((width, HEIGHT), Image.Resampling.LANCZOS), (left, 0))
        draw.rectangle((left, 0, left + width - 1, HEIGHT - 1), outline="darkgray")
        draw.text(
            (left + width / 2, HEIGHT + CAPTION / 2), caption, "black", ImageFont.load_default(26), "mm"
        )
        left += width + GAP
    picture.save(HERE.parent / "docs" / "phone-photo.jpg", quality=85)


if __name__ == "__main__":
    main()
