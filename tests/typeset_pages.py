"""Small pages of real words, with labels as rough as a method's, for the tests of regions."""

from functools import cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import pagesieve
from pagesieve import Label, Role, Segmentation
from pagesieve.features.reduction import reduce_page
from pagesieve.geometry.bearings import Bearings
from pagesieve.methods.learned import _shipped
from pagesieve.regions import Clues, Evidence, settle
from pagesieve.segmentation.finder import Finder

STORY = (
    "the river rose through autumn and every village along its banks kept watch while farmers moved their "
    "cattle to higher ground before morning because nobody could remember such weather in this quiet valley"
)
WORDS = STORY.split()


@cache
def _word(word, letters):
    """Return a word's coverage and its advance. Drawing each anew would take most of the tests' time."""
    font = ImageFont.load_default(letters)
    cover = Image.new("L", (round(font.getlength(word)) + 2, 2 * letters))
    ImageDraw.Draw(cover).text((0, 0), word, 255, font)
    return cover, font.getlength(word)


class Typeset:
    """A page being set. `blocks` gathers each block's box and words, in the order of setting."""

    def __init__(self, size=(800, 1100), letters=13, seed=0):
        self.image, self.labels = Image.new("L", size, 250), np.zeros(size[::-1], np.uint8)
        self.draw, self.letters, self.blocks = ImageDraw.Draw(self.image), letters, []
        self.random = np.random.default_rng(seed)
        self.seams, self.roles = np.zeros_like(self.labels), np.zeros_like(self.labels)

    def column(self, left, top, right, bottom, ragged=False, beside=None):
        """Fill a box with lines. They stop short of the box `beside`, which is at the right."""
        pitch, usual, words = round(self.letters * 1.3), _word(" ", self.letters)[1], []
        for y in range(top, bottom - pitch + 1, pitch):
            is_short = beside and beside[1] - 1.5 * pitch < y < beside[3] + pitch / 2
            line, room = [], (beside[0] - pitch if is_short else right) - left
            while _word(word := WORDS[self.random.integers(len(WORDS))], self.letters)[
                1
            ] < room - usual * len(line):
                line.append(word)
                room -= _word(word, self.letters)[1]
            space = room / max(1, len(line) - 1)
            x, space = left, usual if ragged or space > self.letters else space
            for word in line:
                cover, advance = _word(word, self.letters)
                self.image.paste(20, (round(x), y), cover)
                x += advance + space
            words += line
        self.blocks.append(((left, top, right, bottom), words))

    def headline(self, left, top, words, letters):
        font = ImageFont.load_default(letters)
        self.draw.text((left, top), words, 20, font)
        self.blocks.append((self.draw.textbbox((left, top), words, font), words.split()))

    def photo(self, box, shape="rectangle"):
        cover = Image.new("L", self.image.size)
        getattr(ImageDraw.Draw(cover), shape)((box[0], box[1], box[2] - 1, box[3] - 1), 255)
        tones = cv2.resize(self.random.integers(30, 190, (40, 30), np.uint8), self.image.size)
        self.image.paste(Image.fromarray(tones), mask=cover)
        self.labels[np.asarray(cover) > 0] = Label.PHOTO

    def chart(self, left, top, right, bottom):
        self.draw.line([(left, top), (left, bottom - 1), (right - 1, bottom - 1)], 0, 1)
        for x in range(left + 12, right - 24, 36):
            self.draw.rectangle((x, int(self.random.integers(top, bottom - 20)), x + 18, bottom - 1), 90)

    def label(self, box, label=Label.TEXT):
        self.labels[box[1] : box[3], box[0] : box[2]] = label

    def seam(self, box):
        self.seams[box[1] : box[3], box[0] : box[2]] = 1

    def role(self, box, role):
        self.roles[box[1] : box[3], box[0] : box[2]] = 1 + list(Role).index(role)

    def turned(self, angle):
        return self.image.rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=250)

    def segmented(self, angle=0, right_to_left=False):
        """Turn the page anticlockwise, and leave all to the default method."""
        return pagesieve.segment(self.turned(angle), right_to_left=right_to_left)

    def traced(self, angle=0):
        """Make regions of the labels alone, as for the papers' methods."""
        return self.result(angle, plain=True)

    def result(self, angle=0, odds=None, right_to_left=False, plain=False):
        """Turn the page anticlockwise, and make regions of the labels, seams and roles that it was given."""
        labels, seams, roles = (
            np.array(Image.fromarray(plane).rotate(angle, expand=True))
            for plane in (self.labels, self.seams, self.roles)
        )
        working = reduce_page(self.turned(angle))

        def logits(is_so, step):
            size = [-(-side // step) for side in working.luma.shape[::-1]]
            return 8 * cv2.resize(np.float32(is_so), size, interpolation=cv2.INTER_AREA) - 4

        role_logits = np.stack([logits(roles == index, 8) for index in range(5)])
        clues = None if plain else Clues(role_logits, logits(seams, 4), _shipped().judge)
        labels, findings = settle(labels, None, Evidence(working, odds, clues))
        nothing = np.zeros((1, 1), np.float32)
        bearings = Bearings(nothing, nothing, nothing, (1, 1), np.eye(4)[round(angle / 90) % 4], lambda _: 0)
        return Segmentation(
            labels, "test", right_to_left=right_to_left, _finder=Finder(findings, lambda: bearings)
        )

    def ink(self, box, angle=0):
        """Return the x and y of the ink in a box, once the page is turned."""
        alone = Image.new("L", self.image.size, 250)
        alone.paste(self.image.crop(box), box[:2])
        turned = alone.rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=250)
        return np.argwhere(np.asarray(turned) < 140)[:, ::-1]


def inside(region, points):
    """Return the share of the pixels that lie in a region's outline."""
    size = np.maximum(points.max(axis=0), region.box[2:]) + 1
    mask = cv2.fillPoly(np.zeros(size[::-1], np.uint8), [np.array(region.polygon, np.int32)], 1)
    return mask[points[:, 1], points[:, 0]].mean()
