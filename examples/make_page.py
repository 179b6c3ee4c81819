"""Make examples/page.jpg. The photograph is scikit-image's coffee.png (CC0, by Rachel Michetti).

python examples/make_page.py path/to/coffee.png
"""

import io
import sys
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFilter, ImageFont

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
INK, RED, PAPER = (28, 26, 30), (150, 44, 30), (250, 247, 239)
LEFT, RIGHT, COLUMN = 95, 658, 522

STORY = [
    "A cup of coffee starts to cool the moment it is poured. Heat leaves through the wall of the cup, by "
    "radiation, and above all with the vapour that rises from the surface. The hotter the drink, the faster "
    "it loses heat, so the first minutes matter most and the last degrees take very long to go.",
    "A simple rule describes this well: in each minute, the drink gives up the same share of its lead over "
    "the room. The chart shows that rule for two cups. A lid stops the vapour and halves the rate, which is "
    "why a covered cup is still warm when an open one has gone cold.",
    "The rule also settles an old question. Milk added at once lowers the temperature early, when losses "
    "are greatest, and so the cup is warmer ten minutes later than if the milk had waited in the fridge.",
    "Warming the cup first helps too. Thick china can take ten degrees from a small espresso before the "
    "first sip, and rinsing it with hot water costs nothing.",
]
ASIDE = (
    "This page is a test for pagesieve. It holds running text, a tinted panel, a table, a photograph and a "
    "chart. Its figures come from the rule above and were not measured."
)


def temperature(minutes, rate):
    return 20 + 65 * np.exp(-rate * minutes)


def font(name, size):
    return ImageFont.truetype(FONTS / f"{name}.ttf", size)


def paragraph(draw, text, x, y, width, face):
    line = ""
    for word in text.split():
        if face.getlength(f"{line} {word}") > width:
            draw.text((x, y), line, INK, face)
            line, y = "", y + face.size * 1.25
        line = f"{line} {word}".strip()
    draw.text((x, y), line, INK, face)
    return y + face.size * 1.9


def chart():
    figure = Figure((5.22, 3.9), dpi=100, layout="tight", facecolor=np.array(PAPER) / 255)
    axes, minutes = figure.subplots(), np.arange(41)
    axes.plot(minutes, temperature(minutes, 0.025), color="#96321e", linewidth=2.5, label="With a lid")
    axes.plot(minutes, temperature(minutes, 0.05), "--", color="#1e5a96", linewidth=2.5, label="Open")
    axes.set(xlabel="Minutes", ylabel="Degrees Celsius")
    axes.legend()
    coded = io.BytesIO()
    figure.savefig(coded)
    return Image.open(coded).convert("RGB")


def table(draw, top, face):
    times = (0, 10, 20, 40)
    rows = [("Minutes", *times)]
    rows += [
        (name, *(round(temperature(t, rate)) for t in times))
        for name, rate in (("Open", 0.05), ("With a lid", 0.025))
    ]
    for index, row in enumerate(rows):
        for x, cell in zip((8, 190, 280, 370, 460), row, strict=True):
            draw.text((RIGHT + x, top + 8 + 40 * index), str(cell), INK, face)
    for y in (top, top + 40, top + 122):
        draw.line((RIGHT, y, RIGHT + COLUMN, y), INK, 2)


def main():
    page = Image.new("RGB", (1275, 1650), PAPER)
    draw, body, small = ImageDraw.Draw(page), font("STIXGeneral", 25), font("STIXGeneralItalic", 22)
    draw.text((LEFT, 85), "Why coffee goes cold", RED, font("DejaVuSerif-Bold", 84))
    draw.text(
        (LEFT, 205),
        "A kitchen experiment with a thermometer, two cups and a lid",
        INK,
        font("DejaVuSans", 31),
    )
    page.paste(
        Image.open(sys.argv[1]).convert("RGB").resize((660, 440), Image.Resampling.LANCZOS), (LEFT, 295)
    )
    draw.text((LEFT, 752), "A small cup has much surface for its volume, and cools quickly.", INK, small)
    paragraph(draw, STORY[0], 795, 290, 385, font("STIXGeneral", 28))
    y = 840
    for text in STORY[1:]:
        y = paragraph(draw, text, LEFT, y, COLUMN, body)
    draw.rectangle((LEFT, 1385, LEFT + COLUMN, 1560), (226, 234, 238))
    paragraph(draw, ASIDE, LEFT + 25, 1415, COLUMN - 50, font("DejaVuSans", 21))
    page.paste(chart(), (RIGHT, 835))
    draw.text((RIGHT, 1245), "Two cups poured at 85 degrees, in a room at 20.", INK, small)
    table(draw, 1340, body)
    draw.text((RIGHT, 1490), "The same two cups, in degrees Celsius.", INK, small)
    grain = np.random.default_rng(0).normal(0, 1.5, (1650, 1275, 1))
    scanned = np.clip(np.asarray(page.filter(ImageFilter.GaussianBlur(0.4))) + grain, 0, 255)
    Image.fromarray(scanned.astype(np.uint8)).save(
        Path(__file__).with_name("page.jpg"), quality=85, dpi=(150, 150)
    )


if __name__ == "__main__":
    main()
