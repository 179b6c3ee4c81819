"""Straightening, dropping, splitting and paper sizes, from file to file with the shipped network."""

import io
import json

import numpy as np
import pikepdf
import pytest
from crooked_pages import PAPER, SIZE, back_of, laid_on, letter, likeness, scanned, seen_from, spread, write
from layered_pages import pdfa_findings, render
from PIL import Image

import pagesieve
from pagesieve.cli import main
from pagesieve.geometry.bearings import Bearings

CORNERS = seen_from(SIZE, (-15, 12, 8))


@pytest.fixture
def turned_left(monkeypatch):
    """Where the network finds a page on its side, it is right about which. The benchmark measures that."""
    monkeypatch.setattr(Bearings, "quarters", property(lambda self: int(self.turns[1::2].sum() > 0.5)))


def photograph():
    return laid_on(letter(), CORNERS)


def skewed():
    return scanned(letter().rotate(3, Image.BICUBIC, fillcolor=PAPER))


def on_its_side():
    return scanned(letter()).rotate(90, expand=True)


def blank():
    return scanned(back_of(letter()))


def saved(path, *pages):
    pages[0].save(
        path,
        save_all=True,
        append_images=pages[1:],
        dpi=(100, 100),
        **{"quality": 92} if path.suffix == ".pdf" and pages[0].mode != "1" else {},
    )
    return path


def sizes(path):
    with pikepdf.open(path) as pdf:
        return [
            (float(page.mediabox[2]), float(page.mediabox[3]), page.get("/Rotate", 0)) for page in pdf.pages
        ]


def shown(path, number=1):
    return next(iter(pagesieve.read_pages(path, pages=number, dpi=100))).image


def test_segment_tells_how_a_page_lies_and_changes_nothing():
    result = pagesieve.segment(image := photograph())
    assert result.labels.shape == image.size[::-1] and result.transform is None
    assert np.abs(result.sheet - CORNERS).max() < 3 and (result.rotation, result.blank) == (0, False)


@pytest.mark.parametrize("method", ["learned", "multiscale"])
def test_every_method_tells_rotation_skew_and_blankness(method):
    result = pagesieve.segment(letter().rotate(272, Image.BICUBIC, True, fillcolor=PAPER), method=method)
    assert (result.rotation, result.skew) == (270, pytest.approx(2, abs=0.1))
    assert pagesieve.segment(blank(), method=method).blank


def test_the_command_and_the_functions_give_the_straightened_page_and_the_way_back(tmp_path):
    photograph().save(source := tmp_path / "photo.png")
    assert main(["segment", str(source), "-o", str(tmp_path / "out"), "--format", "json,image"]) == 0
    assert (
        main(["segment", str(source), "-o", str(tmp_path / "out"), "--format", "json,image", "--straighten"])
        == 0
    )
    record, image = (
        json.loads((tmp_path / "out/photo.json").read_text()),
        Image.open(tmp_path / "out/photo.image.png"),
    )
    assert image.size == (record["width"], record["height"]) and likeness(letter(), image) > 0.8
    assert record["sheet"] is None and np.abs(record["transform"]["sheet"] - CORNERS).max() < 3
    x, y, w = np.array(record["transform"]["inverse"]) @ (*image.size, 1)
    assert (x / w, y / w) == pytest.approx(CORNERS[2], abs=5)

    result = pagesieve.segment(source, straighten=True)
    for given in (source, pagesieve.straighten(source)):
        pagesieve.export(given, result, tmp_path / "own", formats="json,image")
        assert Image.open(tmp_path / "own.image.png").tobytes() == image.tobytes()
        assert json.loads((tmp_path / "own.json").read_text())["transform"] == record["transform"]


def test_a_straightened_result_is_reviewed_on_the_page_as_it_was_read(tmp_path):
    photograph().save(source := tmp_path / "photo.png")
    assert (
        main(
            [
                "segment",
                str(source),
                "-o",
                str(tmp_path / "out"),
                "--format",
                "labels,json,image",
                "--straighten",
            ]
        )
        == 0
    )
    assert main(["report", str(tmp_path / "out"), "-o", str(tmp_path / "review")]) == 0
    (script,) = (tmp_path / "review/pictures").rglob("*.js")
    regions = json.loads(script.read_text().partition(", ")[2].rpartition(")")[0])
    points = np.vstack([region["polygon"] for region in regions])
    text = np.argwhere(pagesieve.segment(source).mask(pagesieve.Label.TEXT))[:, ::-1]
    assert np.abs([points.min(axis=0) - text.min(axis=0), points.max(axis=0) - text.max(axis=0)]).max() < 25


@pytest.mark.parametrize("name", ["out.pdf", "out.jpg"])
def test_a_photograph_becomes_a_page(name, tmp_path):
    pagesieve.compress(photograph(), target := tmp_path / name, straighten=True, white_paper=True)
    page = Image.open(target) if name == "out.jpg" else shown(target)
    assert likeness(letter(), page) > 0.8 and (np.asarray(page.convert("L")) > 245).mean() > 0.7


def test_given_labels_follow_the_page(turned_left, tmp_path):
    labels = np.zeros(SIZE, np.uint8)
    labels[:, :300] = pagesieve.Label.PHOTO  # Once upright, the top of the page.
    given = pagesieve.Segmentation(labels, "")
    page = Image.new("L", SIZE, 255)
    page.paste(letter().convert("L").crop((0, 300, *SIZE)), (0, 300))
    page.paste(150, (100, 40, 700, 260))
    pagesieve.compress(
        page.rotate(90, expand=True), tmp_path / "out.pdf", straighten=True, colour="bw", segmentation=given
    )
    assert render(tmp_path / "out.pdf", size=SIZE)[60:240, 120:680].mean() == pytest.approx(150, abs=25)


@pytest.mark.parametrize("kind", ["tif", "pdf"])
def test_a_stack_is_levelled_turned_split_and_rid_of_its_blank(kind, turned_left, tmp_path, caplog):
    pencilled = scanned(write(back_of(letter()), (500, 700), "paid", (150, 150, 152)))
    source = saved(tmp_path / f"stack.{kind}", skewed(), blank(), on_its_side(), spread(), pencilled)
    pagesieve.compress(
        source, target := tmp_path / "out.pdf", straighten=True, drop_blank=True, split_spreads=True
    )
    assert [
        record.getMessage().rpartition(": ")[2] for record in caplog.records if record.levelname == "WARNING"
    ] == ["page 2 is left out as blank"]
    expected = [letter(), letter(), letter((600, 850), 1), letter((600, 850), 2)]
    assert len(sizes(target)) == 5 and sizes(target)[1][2] == (90 if kind == "pdf" else 0)
    assert all(likeness(page, shown(target, number)) > 0.7 for number, page in enumerate(expected, 1))


def test_a_book_that_is_read_from_the_right_has_its_right_page_first(tmp_path):
    source, target = saved(tmp_path / "book.tif", spread()), tmp_path / "out.pdf"
    assert main(["compress", str(source), "-o", str(target), "--split-spreads", "--right-to-left"]) == 0
    assert all(likeness(letter((600, 850), 3 - number), shown(target, number)) > 0.7 for number in (1, 2))


@pytest.mark.parametrize("right_to_left", [False, True])
def test_so_has_one_whose_lines_are_vertical(right_to_left, tmp_path, monkeypatch):
    monkeypatch.setattr(Bearings, "quarters", 0)
    pages = [letter((850, 600), seed).rotate(-90, expand=True) for seed in (1, 2)]
    pagesieve.compress(
        spread(pages), target := tmp_path / "out.pdf", split_spreads=True, right_to_left=right_to_left
    )
    assert all(likeness(pages[2 - number], shown(target, number)) > 0.7 for number in (1, 2))


def test_without_the_flags_or_without_need_nothing_changes(tmp_path):
    source = saved(tmp_path / "in.tif", skewed(), blank(), on_its_side(), spread())
    pagesieve.compress(source, tmp_path / "out.pdf")
    assert [round(width) for width, _, _ in sizes(tmp_path / "out.pdf")] == [605, 605, 855, 864]
    plain, arranged = io.BytesIO(), io.BytesIO()
    pagesieve.compress(letter(), plain)
    pagesieve.compress(letter(), arranged, straighten=True, drop_blank=True, split_spreads=True)
    assert plain.getvalue() == arranged.getvalue()


@pytest.mark.parametrize("live", ["text", "link"])
def test_a_page_with_text_or_links_is_only_turned(live, turned_left, tmp_path, caplog):
    with pikepdf.open(saved(tmp_path / "scan.pdf", skewed().rotate(90, expand=True), blank())) as pdf:
        for page in pdf.pages:
            if live == "link":
                page.Annots = [
                    pikepdf.Dictionary(Subtype=pikepdf.Name.Link, Rect=[9, 9, 90, 20], Border=[0, 0, 0])
                ]
                continue
            font = pikepdf.Dictionary(
                Type=pikepdf.Name.Font, Subtype=pikepdf.Name.Type1, BaseFont=pikepdf.Name.Helvetica
            )
            page.Resources.Font = pikepdf.Dictionary(F=font)
            page.contents_add(b"BT 3 Tr /F 9 Tf 50 50 Td (clerk) Tj ET")
        pdf.save(source := tmp_path / "in.pdf")
    pagesieve.compress(source, target := tmp_path / "out.pdf", straighten=True, drop_blank=True)
    assert sizes(target) == [(*size[:2], turn) for size, turn in zip(sizes(source), (90, 0), strict=True)]
    assert "page 1 is only turned, and not straightened, because of text, links or annotations" in caplog.text
    assert "page 2 is not left out as blank, because" in caplog.text
    assert target.stat().st_size < source.stat().st_size / 2 and likeness(skewed(), shown(target)) > 0.9
    with pikepdf.open(target) as pdf:
        assert len(pdf.pages[0].Annots) if live == "link" else "/F" in pdf.pages[0].Resources.Font


def test_bookmarks_and_page_labels_follow_and_a_dropped_scan_is_gone(tmp_path):
    with pikepdf.open(saved(tmp_path / "scan.pdf", spread(), blank(), skewed())) as pdf:
        with pdf.open_outline() as outline:
            outline.root.extend(pikepdf.OutlineItem(str(index), index) for index in range(3))
        pdf.Root.PageLabels = pikepdf.Dictionary(Nums=[0, pikepdf.Dictionary(S=pikepdf.Name.r)])
        pdf.save(source := tmp_path / "in.pdf")
        old = {image.read_raw_bytes() for page in pdf.pages for image in page.get_images().values()}
    pagesieve.compress(
        source, target := tmp_path / "out.pdf", straighten=True, drop_blank=True, split_spreads=True
    )
    with pikepdf.open(target) as pdf, pdf.open_outline() as outline:
        assert [page.label for page in pdf.pages] == ["i", "i", "iii"]
        assert [pikepdf.Page(item.destination[0]).index for item in outline.root] == [0, 2, 2]
        assert not old & {item.read_raw_bytes() for item in pdf.objects if isinstance(item, pikepdf.Stream)}


@pytest.mark.parametrize("is_archival", [True, False])
def test_a_straightened_pdf_stays_or_becomes_pdfa(is_archival, tmp_path, caplog):
    source = saved(tmp_path / "scan.pdf", skewed())
    if is_archival:
        pagesieve.compress(skewed(), source, pdfa=True, preset="high")
    pagesieve.compress(source, target := tmp_path / "out.pdf", straighten=True, pdfa=not is_archival)
    assert not pdfa_findings(target)
    assert abs(pagesieve.segment(shown(target)).skew) < 0.1 and "left alone" not in caplog.text


def test_black_and_white_stays_so(tmp_path):
    source = saved(tmp_path / "in.pdf", skewed().convert("1", dither=Image.Dither.NONE))
    pagesieve.compress(source, target := tmp_path / "out.pdf", straighten=True)
    (page,) = pagesieve.read_pages(target)
    assert page.image.mode == "1" and abs(pagesieve.segment(page).skew) < 0.1


@pytest.mark.parametrize(
    ("paper", "points"), [("a4", (595.28, 841.89)), ("Letter", (612, 792)), ("200x80mm", (226.77, 566.93))]
)
def test_a_page_is_fitted_and_centred_on_its_paper(paper, points, tmp_path, caplog):
    dark = Image.new("L", (300, 600), 90)
    pagesieve.compress([dark, dark.rotate(90, expand=True)], target := tmp_path / "out.pdf", paper=paper)
    assert np.array(sizes(target))[:, :2] == pytest.approx(np.array([points, points[::-1]]), abs=0.01)
    left, top, right, bottom = (page := shown(target).convert("L")).point(lambda level: level < 170).getbbox()
    assert (bottom - top) / (right - left) == pytest.approx(2, abs=0.02) and min(left, top) == 0
    assert (left + right, top + bottom) == pytest.approx(
        page.size, abs=2
    ) and "check finds" not in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.pdf", {"paper": "a44"}, "there is no paper 'a44'"),
        ("out.pdf", {"paper": "0x9mm"}, "there is no paper"),
        ("out.jpg", {"split_spreads": True}, "only in PDF output"),
        ("out.pdf", {"drop_blank": True}, "all are blank"),
    ],
)
def test_what_cannot_be_done_is_refused(name, options, message, tmp_path):
    with pytest.raises(pagesieve.PagesieveError, match=message):
        pagesieve.compress(blank(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_batch_names_its_blanks_and_works_again_when_a_flag_changes(tmp_path, capsys):
    source, out = saved(tmp_path / "in.pdf", skewed(), blank()), tmp_path / "out"
    for flags, count in (([], 2), (["--drop-blank"], 1), (["--drop-blank"], 1)):
        assert main(["compress", str(source), "-o", str(out), "--jobs", "1", *flags]) == 0
        assert len(sizes(out / "in.pdf")) == count
    assert "page 2 is left out as blank" in capsys.readouterr().err
    assert main(["report", str(out), "-o", str(tmp_path / "review")]) == 0
    assert "lacks this blank page" in (tmp_path / "review/index.html").read_text()
