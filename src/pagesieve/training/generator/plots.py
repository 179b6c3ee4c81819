"""Scientific plots and formulas from Matplotlib. It is slow, so pages share a numbered stock of each."""

from __future__ import annotations

from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from .dice import Dice

PLOT_STOCK = 800
FORMULA_STOCK = 500
_PLOTS = {
    "lines": 6,
    "scatter": 3,
    "bars": 3,
    "histogram": 1,
    "boxes": 1,
    "field": 3,
    "contours": 1,
    "surface": 0.5,
    "pie": 1,
    "spectrum": 1.5,
}
_WORDS = ("Time (s)", "Energy", "Control", "Rate (%)", "Sample", "Frequency", "Model", "Distance", "Total")
_SYMBOLS = (*"xyznkfpqAHT", r"\alpha", r"\beta", r"\lambda", r"\mu", r"\phi", r"\omega", r"\partial")


def plot_pixels(dice: Dice) -> np.ndarray:
    """Return an RGB plot on white, cut to its ink."""
    return _plot(dice.randrange(PLOT_STOCK))


def formula_cover(dice: Dice) -> np.ndarray:
    """Return the coverage of a formula set at 28 pixels."""
    return _formula(dice.randrange(FORMULA_STOCK))


@cache
def _plot(number: int) -> np.ndarray:
    dice = Dice(f"plot {number}")
    kind = dice.weighted(_PLOTS)
    settings: Any = {
        "font.size": dice.uniform(6, 12),
        "font.family": dice.choice(("DejaVu Sans", "STIXGeneral")),
        "axes.grid": dice.chance(0.25) and kind != "field",
        "axes.facecolor": dice.choice(("white",) * 7 + ("#ebebeb",)),
        "axes.linewidth": dice.uniform(0.4, 1.3),
        "lines.linewidth": dice.scale(0.5, 2),
        "lines.markersize": dice.uniform(2, 6),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right"), dice.chance(0.6)),
        **dict.fromkeys(("xtick.direction", "ytick.direction"), dice.choice(("in", "out"))),
    }
    with matplotlib.rc_context({**matplotlib.rcParamsDefault, **settings}):
        figure = Figure((dice.uniform(3.5, 5.5), dice.uniform(2.8, 4)), dpi=120)
        canvas = FigureCanvasAgg(figure)
        axes = figure.add_axes((0.17, 0.17, 0.76, 0.73), projection="3d" if kind == "surface" else None)
        _draw(axes, kind, dice)
        if kind != "pie":
            axes.set(xlabel=dice.choice(_WORDS), ylabel=dice.choice(_WORDS))
        if axes.get_legend_handles_labels()[0] and dice.chance(0.6):
            axes.legend(frameon=dice.chance(0.5), loc=dice.randint(1, 4))
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    rows, columns = np.nonzero(pixels[..., 1] < 250)
    return pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1].copy()


def _draw(axes: Any, kind: str, dice: Dice) -> None:
    normal, plain = dice.arrays.standard_normal, dice.chance(0.4)
    palette = dice.choice(("viridis", "jet", "coolwarm", "Greys", "hot", "Blues"))
    field = dice.clouds(40, 40, dice.choice((2, 4, 8, 30)))
    if kind == "field":
        if dice.chance(0.6):  # As rich in detail as a photograph, like a simulation or a spectrogram.
            field = sum(dice.clouds(200, 200, cells) / cells**0.45 for cells in (3, 9, 27, 81))  # type: ignore[assignment]
            field = np.abs(field) ** 0.5 if dice.chance(0.4) else field
        axes.figure.colorbar(axes.imshow(field[:: dice.choice((1, 1, 4))], cmap=palette, aspect="auto"))
    elif kind == "contours":
        dice.choice((axes.contour, axes.contourf))(field, cmap=palette)
    elif kind == "surface":
        axes.plot_surface(*np.mgrid[:20, :20], dice.clouds(20, 20, 3), cmap=palette)
    elif kind == "pie":
        count = dice.randint(2, 7)
        ring = {"width": dice.choice((1, 0.4))}
        axes.pie(dice.arrays.random(count) + 0.1, labels=dice.choices(_WORDS, k=count), wedgeprops=ring)
    elif kind == "boxes":
        axes.boxplot(normal((30, dice.randint(2, 8))) + normal(1), patch_artist=not plain)
    else:
        series, points = dice.randint(1, 4), dice.choice((6, 12, 40))
        for index in range(series):
            colour = str(index / 6) if plain else tuple(level / 255 for level in dice.colour())
            _draw_series(
                axes, kind, dice, points, index / series, series, color=colour, label=dice.choice(_WORDS)
            )


def _draw_series(
    axes: Any, kind: str, dice: Dice, points: int, offset: float, series: int, **look: Any
) -> None:
    normal = dice.arrays.standard_normal
    if kind == "lines" and points == 40:
        axes.plot(dice.clouds(1, 100, dice.randint(1, 4))[0], dice.choice(("-", "-", "--", ":")), **look)
    elif kind == "lines":
        error = dice.arrays.random(points) if dice.chance(0.3) else None
        axes.errorbar(
            range(points), np.cumsum(normal(points) + 0.4), error, marker=dice.choice("os^."), **look
        )
    elif kind == "scatter":
        axes.plot(normal(points * 4) + offset * 3, normal(points * 4), dice.choice("o.+x^"), **look)
    elif kind == "spectrum":
        axes.plot(np.abs(normal(300)) ** dice.choice((1, 4)) + offset * 20, linewidth=0.6, **look)
    elif kind == "histogram":
        axes.hist(normal(400) + offset * 3, 25, histtype=dice.choice(("step", "stepfilled")), **look)
    else:
        heights = dice.arrays.random(min(points, 8)) + 0.1
        axes.bar(np.arange(len(heights)) + offset * 0.8, heights, 0.8 / series, yerr=heights / 9, **look)


def _term(dice: Dice, depth: int) -> str:
    symbol = dice.choice(_SYMBOLS)
    if depth == 0:
        return symbol + dice.choice((" ", " ", "_{i}", "^{2}", "_{n+1}", "(t)"))
    first, second = _term(dice, depth - 1), _term(dice, dice.randrange(depth))
    forms = (
        rf"\dfrac{{{first}}}{{{second}}}",
        rf"\sum_{{i=1}}^{{N}} {first}",
        rf"\int_0^\infty {first}\,d{symbol} ",
        rf"\left({first}+{second}\right)",
        rf"\sqrt{{{first}}}",
        f"{first}-{second}",
        f"{first} {second}",
    )
    return dice.choice(forms)


@cache
def _formula(number: int) -> np.ndarray:
    dice = Dice(f"formula {number}")
    text = _term(dice, 1) + "=" + "+".join(_term(dice, 2) for _ in range(dice.choice((1, 1, 2, 2, 3, 4))))
    font = FontProperties(size=28, math_fontfamily=dice.choice(("cm", "cm", "stix")))
    return np.array(MathTextParser("agg").parse(f"${text}$", 72, font).image)
