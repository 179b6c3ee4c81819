import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from support import library, shared

import pagesieve
from pagesieve import Label, Role
from pagesieve.cli import main
from pagesieve.drawing.colours import ROLE_COLOURS
from pagesieve.errors import InputError
from pagesieve.evaluation.roles import tally_roles
from pagesieve.evaluation.truth import labelled_pages
from pagesieve.evaluation.truth.layout import Part, TrueLayout
from pagesieve.segmentation import from_outlines

# From the top, each 30 pixels high and 10 apart.
KINDS = [Role.MARGIN, Role.HEADING, Role.CAPTION, Role.TABLE, None, Label.PHOTO, Role.CAPTION, Role.MARGIN]
BOXES = [(20, 10 + 40 * index, 380, 40 + 40 * index) for index in range(len(KINDS))]
SIZE = (400, 340)


@pytest.fixture
def result():
    corners = [Part.of_box(None, box).polygon for box in BOXES]
    outlines = [
        (kind, polygon) if kind is Label.PHOTO else (Label.TEXT, polygon, kind)
        for kind, polygon in zip(KINDS, corners, strict=True)
    ]
    return from_outlines(outlines, SIZE[::-1], "drawn")


@pytest.fixture
def written(result, tmp_path):
    def write(formats):
        image = Image.fromarray(np.random.default_rng(0).integers(200, 256, SIZE[::-1], np.uint8))
        image.save(tmp_path / "a.png")
        return pagesieve.export(tmp_path / "a.png", result, tmp_path / "a", formats=formats)

    return write


def test_json_has_roles_both_orders_and_the_captions_subjects(written):
    regions = json.loads(written("json")[0].read_text())["regions"]
    assert [region["role"] for region in regions] == [None if kind is Label.PHOTO else kind for kind in KINDS]
    assert [region["order"] for region in regions] == [1, 2, 3, 4, 5, None, 6, 7]
    assert [region["sequence"] for region in regions] == [*range(1, 9)]
    assert [region["caption_of"] for region in regions] == [None, None, 4, None, None, None, 6, None]


def test_tables_are_cut_out_and_are_not_among_the_crops(written, tmp_path):
    assert [path.name for path in written("tables,crops")] == ["a.table-004.png", "a.photo-006.png"]
    with Image.open(tmp_path / "a.table-004.png") as table, Image.open(tmp_path / "a.png") as page:
        assert np.array_equal(table, page.crop(BOXES[3]))


def test_panels_that_share_a_caption_are_also_cut_out_together(tmp_path):
    boxes = [
        (20, 20, 190, 140),
        (210, 20, 380, 140),
        (20, 150, 380, 170),
        (20, 180, 190, 300),
        (20, 310, 190, 330),
    ]
    kinds = [(Label.GRAPHIC,), (Label.PHOTO,), (Label.TEXT, Role.CAPTION)]
    outlines = [
        (label, Part.of_box(None, box).polygon, *role)
        for box, (label, *role) in zip(boxes, kinds + kinds[1:], strict=True)
    ]
    result = from_outlines(outlines, SIZE[::-1], "drawn")
    paths = pagesieve.export(Image.new("L", SIZE), result, tmp_path / "a", formats="crops")
    assert [path.stem for path in paths] == ["a.graphic-001", "a.photo-002", "a.photo-004", "a.figure-001"]
    with Image.open(paths[-1]) as figure:
        assert figure.size == (360, 120)


def test_page_has_table_regions_types_and_links(written):
    page = ElementTree.parse(written("page")[0]).find("{*}Page")
    regions = [(each.tag.partition("}")[2], each.get("type")) for each in page if each.tag.endswith("Region")]
    assert [kind or tag for tag, kind in regions] == [
        *("header", "heading", "caption", "TableRegion", "TextRegion", "ImageRegion", "caption", "footer")
    ]
    links = [[end.get("regionRef") for end in link] for link in page.find("{*}Relations")]
    assert links == [["r3", "r4"], ["r7", "r6"]]


def test_alto_tags_its_blocks(written):
    root = ElementTree.parse(written("alto")[0])
    labels = {tag.get("ID"): tag.get("LABEL") for tag in root.iterfind(".//{*}LayoutTag")}
    found = [labels.get(block.get("TAGREFS")) for block in root.iterfind(".//{*}TextBlock")]
    assert found == [kind for kind in KINDS if kind is not Label.PHOTO]


def test_the_overlay_draws_each_role_in_its_colour(result):
    pixels = np.asarray(pagesieve.overlay(Image.new("L", SIZE, 255), result))
    for role, colour in ROLE_COLOURS.items():
        assert np.abs(pixels[BOXES[KINDS.index(role)][3], 150] - np.array(colour)).max() < 30


@pytest.mark.parametrize("format", ["page", "coco"])
def test_our_exports_are_read_back_as_truth_with_their_roles(written, result, tmp_path, format):
    written(format)
    (labelled,) = labelled_pages(tmp_path)
    layout = labelled.annotation.layout(SIZE[::-1])
    assert layout.known == set(Role)
    assert [tally.figure for tally in tally_roles(layout, result.regions).values()] == [100] * 4


def test_f1_counts_misses_and_false_finds_of_labelled_roles_only(result):
    near, far = np.add(BOXES[2], 4), (0, 0, 10, 10)
    layout = TrueLayout(
        frozenset([Role.CAPTION]), tuple(Part.of_box(Role.CAPTION, b) for b in (near, near, far))
    )
    figures = {name: tally.figure for name, tally in tally_roles(layout, result.regions).items()}
    assert figures == {"table_f1": None, "heading_f1": None, "caption_f1": 40, "margin_f1": None}


def test_a_layout_file_alone_is_truth_about_its_boxes_and_nothing_else(written, tmp_path, capsys):
    written("labels")[0].unlink()
    (tmp_path / "a.layout.json").write_text(
        json.dumps({"size": [200, 170], "roles": {"table": [[10, 10, 50, 30]]}})
    )
    (labelled,) = labelled_pages(tmp_path)
    truth = labelled.load()[1]
    assert Image.fromarray(truth == Label.TEXT).getbbox() == (20, 20, 100, 60)
    assert set(np.unique(truth)) == {Label.TEXT, 255}
    assert main(["evaluate", str(tmp_path), "--json"]) == 0
    mean = json.loads(capsys.readouterr().out)["methods"]["learned"]["mean"]
    assert (mean["table_f1"], mean["heading_f1"]) == (0, None)


@pytest.mark.parametrize("text", ['{"roles": {"tabel": []}}', '{"roles": {"table": [[1, 2]]}}', '{"roles": '])
def test_a_faulty_layout_file_is_named(written, tmp_path, text):
    written("labels")[0].unlink()
    (tmp_path / "a.layout.json").write_text(text)
    with pytest.raises(InputError, match=r"a\.layout\.json.*not a valid layout file"):
        labelled_pages(tmp_path)[0].load()


@pytest.mark.parametrize(("format", "schema"), [("page", "page-2019-07-15.xsd"), ("alto", "alto-4-3.xsd")])
def test_the_xml_is_valid_with_roles(written, format, schema):
    etree = library("lxml.etree")
    offline = etree.XMLParser(no_network=True)
    rules = etree.XMLSchema(etree.parse(str(shared(f"schemas/{schema}")), offline))
    assert rules.validate(etree.parse(str(written(format)[0]), offline)), rules.error_log
