import pytest
from support import ROOT, library


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return library("benchmarks.study.tables")


def test_only_the_named_table_is_rewritten(tables):
    document = "a\n<!-- table:x -->\nold\n<!-- /table -->\nb\n<!-- table:x-2 -->\nkept\n<!-- /table -->\n"
    table = tables.markdown(["\\1", "B", "C"], [[1.26, None, 3]])
    assert table == "| \\1 | B | C |\n| --- | --- | --- |\n| 1.3 | - | 3 |"
    assert tables.replace_table(document, "x", table) == document.replace("old", table)


def test_a_table_without_a_place_is_an_error(tables):
    with pytest.raises(SystemExit, match="table:x"):
        tables.replace_table("", "x", "")
