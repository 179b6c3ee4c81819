"""Lines of made-up text as ink masks.

Setting each line with FreeType would take most of a page's time, so a face sets one long ribbon of
words once, and a line is a slice of it, resized.
"""

from __future__ import annotations

import bisect
import os
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .dice import Dice
from .materials import fonts

RIBBON_SIZE = 48
RIBBON_HEIGHT = 72
RIBBON_BASELINE = 52
RIBBON_WORDS = 110

_ENGLISH = (
    "the of and to in is that for it as with was on by at from this are an which not be or have their were "
    "been page river market between through government during however figure results system people window "
    "history quality journey measured following important library morning general question village energy "
    "public number second company analysis because without evening harbour project yellow value group study "
    "development information particular equipment light paper model early every against zone key box"
)
_ALPHABETS = {
    "cyrillic": "оооеееаааииннттссррввллккммддппуяыьгзбчйхжшюцщэф",
    "arabic": "اااللليييممووننررتتببةعدسفهكقحجشطصىخثضزذغظ",
    "greek": "αααοοοιιεεττσσννηυρπκμλωδγχθφβξζψ",
    "hebrew": "יייוווההללאארתתבמשנעדחקפכסגטצז",
    "thai": "กขคงจชดตทนนบปผพมยรรลวสหอาาาเแไะ",
    "tamil": "கஙசஞடணதநபமயரலவழளறனஅஇஉஎ",
    "cjk-hand": "のにはをたがでてとしれさいるかな日本人年大学時間国語書読新聞電話会社問題物理数形",
    "korean": "이다는의에을하가고지한로기서사은도를대정리자수시인있들국그",
}
_WITHOUT_LATIN = ("arabic", "hebrew", "thai", "tamil")
_DEVANAGARI_CONSONANTS = "ककगचजटडणततदधननपबभममयररललवशषससहळ"
_DEVANAGARI_VOWELS = ("", "", "", "ा", "ा", "ि", "ी", "ु", "ू", "े", "ो", "ं", "्य", "्र", "ां")


_BOLD, _ITALIC = (
    re.compile(r"[Bb]old|-Bd|Black|Demi|cmunbx|_RB|75F"),
    re.compile(r"[Ii]talic|Ita\.|Oblique|cmunti|_RB?I|[57]6F"),
)
# What stands before a caption or a heading, in a margin, or in accounts. Each # becomes a digit.
_PATTERNS = {
    "figures": ("Figure #:", "Figure #.", "Fig. #.", "FIG. #.", "Figure #.#", "Fig. ##", "Abb. #:"),
    "tables": ("Table #:", "Table #.", "TABLE #.", "Table #.#", "Table ##", "TABLE II."),
    "sections": ("#", "#.", "#.#", "#.#.", "#.#.#", "II.", "IV.", "A.", "(b)", "§ ##."),
    "folios": ("#", "##", "##", "##", "###", "###", "- ## -", "Page # of ##", "Page #", "xii", "( ## )"),
    "amounts": ("#,###", "##,###", "###,###", "(###)", "###", "##.#", "#.##", "##%", "(#,###)", "—", "##"),
}


def _word(dice: Dice, family: str, content: str) -> str:
    if content in _PATTERNS and family not in _WITHOUT_LATIN:
        return re.sub("#", lambda _: str(dice.randint(1, 9)), dice.choice(_PATTERNS[content]))
    if content == "numbers":
        number = dice.scale(1, 90000)
        return dice.choice(
            (f"{number:,.0f}", f"{number / 100:.2f}", f"{number % 100:.0f}", f"{number % 99:.1f}")
        )
    if family == "cjk":
        kana, han = (0x3042, 0x3093), (0x4E00, 0x7FFF)
        return "".join(chr(dice.randint(*dice.choice((kana, han, han)))) for _ in range(dice.randint(1, 3)))
    if family == "devanagari":
        syllables = range(dice.randint(2, 4))
        return "".join(
            dice.choice(_DEVANAGARI_CONSONANTS) + dice.choice(_DEVANAGARI_VOWELS) for _ in syllables
        )
    if family in _ALPHABETS:
        word = "".join(dice.choices(_ALPHABETS[family], k=dice.randint(2, 8)))
    else:
        word = dice.choice(_ENGLISH.split())
    if content == "capitals":
        return word.upper()
    if content == "title":
        return word.title() if len(word) > 3 else word
    return (word.title() if dice.chance(0.18) else word) + dice.choice(
        ["", "", "", "", "", "", "", "", ",", "."]
    )


@dataclass(frozen=True)
class _Ribbon:
    halvings: list[np.ndarray]
    starts: list[int]
    ends: list[int]


@lru_cache(maxsize=1600)
def _ribbon(path: Path, family: str, content: str) -> _Ribbon:
    dice = Dice(f"{path.name} {content}")
    font = ImageFont.truetype(path, RIBBON_SIZE)
    space = (
        0
        if family.startswith("cjk") and content in ("prose", "title", "capitals")
        else round(max(font.getlength(" "), RIBBON_SIZE / 4))
    )
    words = [_word(dice, family, content) for _ in range(RIBBON_WORDS if content == "prose" else 40)]
    widths = np.array([max(4, round(font.getlength(word))) for word in words])
    ends = np.cumsum(widths + space) - space
    image = Image.new("L", (int(ends[-1]) // 8 * 8 + 8, RIBBON_HEIGHT))
    draw = ImageDraw.Draw(image)
    for word, start in zip(words, ends - widths, strict=True):
        draw.text((int(start), RIBBON_BASELINE), word, 255, font, anchor="ls")
    halvings = [np.asarray(image.reduce(factor)) for factor in (1, 2, 4)]
    return _Ribbon(halvings, (ends - widths).tolist(), ends.tolist())


@lru_cache(maxsize=200)
def _cuts(family: str, bold: bool, italic: bool) -> tuple[Path, ...]:
    """Return the family's fonts of this weight and slant, or all where it has none."""
    wanted = (bold, italic)
    cuts = (p for p in fonts(family) if (bool(_BOLD.search(p.name)), bool(_ITALIC.search(p.name))) == wanted)
    return tuple(cuts) or fonts(family)


@dataclass(frozen=True)
class Face:
    """A font with the kind of words that it sets: prose, title, capitals, numbers or one of the patterns."""

    path: Path
    family: str
    content: str = "prose"
    stretch: float = 1.0

    @classmethod
    def pick(cls, dice: Dice, family: str, bold: bool = False) -> Face:
        """Pick an installed font of the family, or a serif where the machine has none."""
        family = family if fonts(family) else "serif"
        path = dice.choice(_cuts(family, bold, False) if dice.chance(0.9) else fonts(family))
        return cls(path, family, stretch=dice.uniform(0.75 if family == "devanagari" else 0.88, 1.06))

    @property
    def is_bold(self) -> bool:
        return bool(_BOLD.search(self.path.name))

    def bold(self) -> Face:
        return self._nearest(True, False)

    def italic(self) -> Face:
        return self._nearest(False, True)

    def _nearest(self, bold: bool, italic: bool) -> Face:
        def likeness(path: Path) -> int:
            return len(os.path.commonprefix([path.name, self.path.name]))  # noqa: RUF071

        return replace(self, path=max(_cuts(self.family, bold, italic), key=likeness, default=self.path))

    def word(self, dice: Dice, size: float) -> np.ndarray:
        """Return the coverage of one word, 1.5 times `size` high."""
        ribbon = _ribbon(self.path, self.family, self.content)
        index = dice.randrange(len(ribbon.starts))
        cover = ribbon.halvings[0][:, ribbon.starts[index] : ribbon.ends[index]]
        shape = (
            max(1, round(side * size / RIBBON_SIZE)) for side in (cover.shape[1] * self.stretch, len(cover))
        )
        return cv2.resize(cover, tuple(shape), interpolation=cv2.INTER_AREA)

    def column(self, dice: Dice, size: float, count: int) -> np.ndarray:
        """Return the coverage of upright square characters, one under another."""
        ribbon = _ribbon(self.path, self.family, self.content).halvings[0][RIBBON_BASELINE - 42 :][
            :RIBBON_SIZE
        ]
        starts = dice.arrays.integers(0, ribbon.shape[1] // RIBBON_SIZE, count) * RIBBON_SIZE
        cover = np.vstack([ribbon[:, start : start + RIBBON_SIZE] for start in starts])
        return cv2.resize(
            cover, (max(1, round(size)), max(1, round(size * count))), interpolation=cv2.INTER_AREA
        )

    def line(self, dice: Dice, size: float, width: float, justify: bool = False) -> np.ndarray:
        """Return the coverage of whole words, at most `width` wide and 1.5 times `size` high."""
        ribbon = _ribbon(self.path, self.family, self.content)
        scale = size * self.stretch / RIBBON_SIZE
        wanted = width / scale
        first = dice.randrange(max(1, bisect.bisect(ribbon.starts, ribbon.ends[-1] - wanted)))
        left = ribbon.starts[first]
        right = ribbon.ends[max(first, bisect.bisect(ribbon.ends, left + wanted) - 1)]
        right = min(right, left + max(24, round(wanted * 1.2)))
        if justify and right - left < 0.85 * wanted:
            right = min(ribbon.ends[-1], left + round(wanted))
        level = 2 if size <= RIBBON_SIZE / 5 else 1 if size <= RIBBON_SIZE / 2.4 else 0
        words = ribbon.halvings[level][:, left >> level : right >> level]
        drawn = width if justify and right - left > 0.7 * wanted else min(width, (right - left) * scale)
        shape = max(1, round(drawn)), max(2, round(size * RIBBON_HEIGHT / RIBBON_SIZE))
        if size <= RIBBON_SIZE:
            return cv2.resize(words, shape, interpolation=cv2.INTER_AREA)
        # Enlarging blurs the outline by the factor; as much more contrast makes it sharp again.
        gain = size / RIBBON_SIZE
        large = cv2.resize(words, shape, interpolation=cv2.INTER_CUBIC)
        return cv2.addWeighted(large, gain, large, 0, 128 * (1 - gain))


@lru_cache(maxsize=600)
def _icon(path: Path, code: int) -> np.ndarray:
    image = Image.new("L", (128, 128))
    ImageDraw.Draw(image).text((64, 64), chr(code), 255, ImageFont.truetype(path, 108), anchor="mm")
    return np.asarray(image)


def icon(dice: Dice) -> np.ndarray:
    """Return the coverage of a pictogram."""
    if fonts("icons"):
        return _icon(fonts("icons")[0], dice.randint(0xF000, 0xF1FF))
    return dingbat(dice)


def dingbat(dice: Dice) -> np.ndarray:
    """Return the coverage of a star, flower, leaf or pointing hand."""
    dejavu = next(path for path in fonts("sans") if path.name == "DejaVuSans.ttf")
    return _icon(dejavu, dice.choice((*range(0x2729, 0x274C), 0x2766, 0x2767, 0x2619, 0x261B, 0x269C, 0xA7)))
