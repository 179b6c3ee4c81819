"""Made-up pages, photographed, skewed or shaded in known ways, and the bearings that their truth gives."""

from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pagesieve.features.reduction import reduce_page
from pagesieve.geometry.bearings import Bearings
from pagesieve.geometry.survey import Survey

SENTENCE = "the clerk weighed each sack of flour before carts left for northern markets and noted its price"
PAPER, INK = (244, 240, 228), (35, 33, 38)
SIZE = (840, 1188)


@cache
def _letter(size, seed, paper, ink):
    page, random = Image.new("RGB", size, paper), np.random.default_rng(seed)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(19)
    for top in range(90, size[1] - 110, 28):
        line = " ".join(random.choice(SENTENCE.split(), 30)).capitalize()
        while draw.textlength(line, font) > size[0] - 160:
            line = line.rpartition(" ")[0]
        draw.text((80, top), line, ink, font)
    return page


def letter(size=SIZE, seed=0, paper=PAPER, ink=INK):
    """A page of lines, 28 pixels apart from y = 90 on."""
    return _letter(size, seed, paper, ink).copy()


def write(page, place, text, ink=INK, size=19):
    ImageDraw.Draw(page).text(place, text, ink, ImageFont.load_default(size))
    return page


def multiplied(page, box, shares):
    """Lay a see-through colour over a box."""
    pixels, (left, top, right, bottom) = np.array(page, np.float32), box
    pixels[top:bottom, left:right] *= shares
    return Image.fromarray(pixels.astype(np.uint8))


def scanned(page, seed=0):
    pixels = cv2.GaussianBlur(np.asarray(page, np.float32), (0, 0), 0.6)
    pixels += np.random.default_rng(seed).normal(0, 1.5, pixels.shape[:2])[..., None]
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def shaded(page, penumbra=3.0):
    """Half the light is lost in a bluish shadow over the lower right, and the rest falls off to the left."""
    width, height = page.size
    shadow = np.zeros((height, width), np.float32)
    corners = np.array([(0.55, 0.3), (1, 0.4), (1, 1), (0.35, 1)]) * page.size
    shadow = cv2.GaussianBlur(cv2.fillConvexPoly(shadow, corners.astype(np.int32), 1), (0, 0), penumbra)
    light = (1 - shadow[..., None] * (0.53, 0.5, 0.45)) * np.linspace(0.75, 1, width)[:, None]
    return scanned(Image.fromarray((np.asarray(page) * light).astype(np.uint8)))


def back_of(page, strength=0.1):
    """The other side of the sheet, with two punched holes and a crease."""
    behind = cv2.GaussianBlur(np.asarray(page.convert("L"), np.float32)[:, ::-1], (0, 0), 1.3) / 240
    back = Image.fromarray((PAPER * (1 - strength * (1 - behind.clip(0, 1)))[..., None]).astype(np.uint8))
    for y in (0.36, 0.64):
        ImageDraw.Draw(back).circle((page.width - 46, page.height * y), 12, (20, 20, 20))
    return multiplied(back, (0, page.height // 3, page.width, page.height // 3 + 2), 0.92)


def spread(pages=None):
    """Two pages, with the shadow of the fold at x = 600."""
    pixels = np.hstack(pages or [letter((600, 850), seed) for seed in (1, 2)])
    shade = 1 - 0.6 * np.exp(-np.abs(np.arange(1200) - 599.5) / 12)
    return scanned(Image.fromarray((pixels * shade[:, None]).astype(np.uint8)))


def seen_from(size, angles, frame=(1000, 1300), fill=0.68):
    """The corners of a sheet that is turned by these degrees about three axes, before a phone's lens."""
    focal = 0.65 * np.hypot(*frame)
    flat = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * (*size, 0) / 2
    points = flat @ cv2.Rodrigues(np.radians(angles))[0].T + (
        0,
        0,
        focal * max(np.divide(size, frame)) / fill,
    )
    return points[:, :2] / points[:, 2:] * focal + np.divide(frame, 2)


def laid_on(page, corners, frame=(1000, 1300), desk=(120, 85, 55), grain=7):
    """The page with its corners at these places, on a wooden desk."""
    own = np.float32([(0, 0), (page.width, 0), page.size, (0, page.height)])
    matrix = cv2.getPerspectiveTransform(own - 0.5, np.float32(corners) - 0.5)
    cover = cv2.warpPerspective(np.ones(page.size[::-1], np.float32), matrix, frame)[..., None]
    sheet = cv2.warpPerspective(np.asarray(page), matrix, frame, borderMode=cv2.BORDER_REPLICATE)
    wood = desk + cv2.resize(np.random.default_rng(0).normal(0, grain, (150, 6)), frame)[..., None]
    return scanned(Image.fromarray((sheet * cover + wood * (1 - cover)).clip(0, 255).astype(np.uint8)))


def bent(photograph, place, shift):
    """Push the picture sideways by `shift` pixels round a `place`, as a bulge in the paper would."""
    y, x = np.indices(photograph.size[::-1], np.float32)
    push = shift * np.exp(-np.square((x - place[0]) / 200) - np.square((y - place[1]) / 130))
    return Image.fromarray(cv2.remap(np.asarray(photograph), np.float32(x - push), y, cv2.INTER_LINEAR))


def notebook(loops=30, tone=60, has_facing_page=True):
    """A sheet on a grey cover, bound by wire on its right. Its holes are at x = 860."""
    book = Image.new("RGB", (1080, SIZE[1] + 100), (190, 190, 192))
    book.paste(letter(), (50, 50))
    if has_facing_page:
        book.paste(letter(seed=1), (896, 50))
    for y in np.linspace(80, SIZE[1] + 20, loops).tolist():
        ImageDraw.Draw(book).circle((860, y), 6, (40, 40, 40))
        ImageDraw.Draw(book).line((860, y, 925, y - 8), (tone,) * 3, 9)
    return book


def seen_on(page, corners, points):
    """Where points of a page lie once it has these corners."""
    own = np.float32([(0, 0), (page.width, 0), page.size, (0, page.height)])
    return cv2.perspectiveTransform(
        np.float32([points]), cv2.getPerspectiveTransform(own, np.float32(corners))
    )[0]


def survey_of(image, corners=None, *, quarters=0, sure=1.0, lead=3.0, fold=None, has_text=True, dpi=None):
    """A survey from bearings that are right on the whole, and as vague as a network's at the edges.

    `lead` is how sure the network is of `quarters` when it is asked again.
    """
    working = reduce_page(image, dpi)
    cell, shape = np.multiply(working.step, 8), [-(-side // 8) for side in working.luma.shape]
    sheet, on_fold = np.full(shape, corners is None, np.float32), np.zeros(shape, np.float32)
    if corners is not None:
        cv2.fillConvexPoly(sheet, np.int32((np.asarray(corners) / cell - 0.5) * 16), 1, shift=4)
        wobble = cv2.resize(np.random.default_rng(1).normal(0, 0.1, (8, 8)), shape[::-1])
        sheet = (3 * (cv2.GaussianBlur(sheet, (0, 0), 1.5) + wobble) - 1).clip(0, 1).astype(np.float32)
    if fold is not None:
        cv2.line(on_fold, *np.int32(np.asarray(fold) / cell + (1, 0)).tolist(), 1, 2)
    luma = working.luma.astype(np.float32)
    busy = np.minimum(
        *(cv2.resize(abs(np.diff(luma, axis=n)), shape[::-1], interpolation=cv2.INTER_AREA) for n in (0, 1))
    )
    text = (busy > 8).astype(np.float32) * has_text * (sheet > 0.9)
    text = cv2.morphologyEx(text, cv2.MORPH_OPEN, np.ones((1, 3)))
    turns = np.roll([sure, 0, 1 - sure, 0], quarters)
    bearings = Bearings(sheet, text, on_fold, tuple(cell), turns, lambda _: -lead if quarters == 2 else lead)
    return Survey(working, bearings, image.size, dpi)


def likeness(first, second):
    """The correlation of two pages' strokes, at the first one's size."""
    planes = [np.asarray(page.convert("L").resize(first.size), np.float32) for page in (first, second)]
    strokes = [cv2.GaussianBlur(plane, (0, 0), 3) - cv2.GaussianBlur(plane, (0, 0), 9) for plane in planes]
    return np.corrcoef(*(plane[20:-20, 20:-20].ravel() for plane in strokes))[0, 1]
