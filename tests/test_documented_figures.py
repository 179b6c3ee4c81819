"""The figures in docs/results.md are what `evaluate` gives today."""

import json

import pytest
from support import ROOT, shared

from pagesieve.cli import main

# Another processor rounds the network's sums differently, which can move a picture or a column.
LEEWAY = {"error": 0.1, "text_lost": 0.05, "figures_found": 2.5, "figures_right": 2.5, "columns_joined": 1.2}
LEEWAY |= {"specks": 0, "corners": 0.2}


def documented_means(name):
    lines = (ROOT / "docs/results.md").read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip(" *") for cell in line.strip("|").split("|")] for line in lines if line[:1] == "|"]
    start = next(index for index, row in enumerate(rows) if row[0] == name)
    return dict(zip(rows[start], next(row for row in rows[start:] if row[0] == "mean"), strict=True))


@pytest.mark.parametrize(("name", "folder"), [("printed", "dev"), ("everyday", "everyday")])
def test_the_pages_score_as_documented(name, folder, capsys):
    assert main(["evaluate", str(shared(f"pages/{folder}")), "--json"]) == 0
    measured, stated = (
        json.loads(capsys.readouterr().out)["methods"]["learned"]["mean"],
        documented_means(name),
    )
    for figure, leeway in LEEWAY.items():
        assert measured[figure] == pytest.approx(float(stated[figure]), abs=leeway), figure
    for figure in ("table_f1", "heading_f1", "caption_f1", "margin_f1") if folder == "dev" else ():
        assert measured[figure] == pytest.approx(float(documented_means("roles")[figure]), abs=3), figure


def test_the_tables_score_as_documented(capsys):
    assert main(["evaluate", str(shared("tables/dev")), "--json"]) == 0
    measured = json.loads(capsys.readouterr().out)["methods"]["learned"]["mean"]["table_f1"]
    assert measured == pytest.approx(float(documented_means("roles")["table, in reports"]), abs=2)
