import os
import shutil

import pytest
from io_samples import records, save_book, save_page, tree


def stems(folder):
    return sorted(name.removesuffix(".labels.png") for name in tree(folder) if name.endswith(".labels.png"))


@pytest.mark.parametrize(
    ("files", "arguments", "expected"),
    [
        ("in/a.png in/sub/a.PNG in/b.v2.jpg", "in", "a b.v2 sub/a"),
        ("in/a.png b.png", "in b.png", "a b"),
        ("x/a.png y/b.png", "x/a.png y/b.png", "a b"),
        ("x/a.png y/a.png y/b.png", "x/a.png y/a.png y/b.png", "x/a y/a y/b"),
        ("x/a.png y/a.png", "x y/", "x/a y/a"),
        ("x/in/a.png y/in/a.png", "x/in y/in", "x/in/a y/in/a"),
        ("in/a.png", "in in/a.png ./in/../in/a.png", "a"),
    ],
)
def test_mirroring(run, workspace, files, arguments, expected):
    for name in files.split():
        save_page(workspace / name)
    result = run(f"segment {arguments} -o out")
    assert (result.status, result.err) == (0, "")
    assert stems(workspace / "out") == expected.split()


@pytest.mark.parametrize(
    ("files", "expected"),
    [("a.jpg a.png", "a a.png"), ("A.png a.png", "A a.png"), ("a.coco.png a.png", "a.coco a.png")],
)
def test_a_clash_gets_a_longer_name_and_a_warning(run, workspace, files, expected):
    for name in files.split():
        save_page(workspace / "in" / name)
    result = run("segment in -o out")
    assert (result.status, result.err) == (
        0,
        "warning: in/a.png: the name a is taken, so its output is named a.png\n",
    )
    assert stems(workspace / "out") == expected.split()
    assert run("segment in -o out").err == ""


def test_page_numbers_clash_too(run, workspace):
    save_page(workspace / "in/book-0002.png")
    save_book(workspace / "in/book.tif", 2)
    assert "is taken" in run("segment in -o out").err
    assert stems(workspace / "out") == ["book-0002", "book.tif-0001", "book.tif-0002"]


def test_names_are_kept_from_run_to_run(run, workspace):
    for folder in "xyz":
        save_page(workspace / folder / "a.png")
        run(f"segment {folder}/a.png -o out")
    assert run("segment z y x -o other").status == run("segment z/a.png -o out").status == 0
    assert [record["stem"] for record in records(workspace / "out/pagesieve.jsonl")] == [
        "a",
        "a.png",
        "a.png~2",
    ]


def test_a_moved_collection_keeps_its_names(run, workspace):
    save_page(workspace / "old/a.png")
    save_page(workspace / "old/b.png")
    run("segment old -o out")
    shutil.move("old", "new")
    assert run("segment new -o out").err.count("inputs that are gone") == 1
    assert stems(workspace / "out") == ["a", "b"]
    assert len(records(workspace / "out/pagesieve.jsonl")) == 2


@pytest.mark.parametrize("output", ["in", "in/out"])
def test_our_outputs_never_become_inputs(run, workspace, output):
    save_page(workspace / "in/a.png")
    run(f"segment in -o {output} --format labels,overlay")
    run(f"segment in -o {output} --format masks")
    before = tree(workspace)
    assert run(f"segment in -o {output} --format masks").status == 0
    assert tree(workspace) == before
    assert len(records(workspace / output / "pagesieve.jsonl")) == 1


@pytest.mark.parametrize("through_a_link", [False, True])
def test_an_input_named_like_an_output_is_spared(run, workspace, through_a_link):
    save_page(workspace / "a.png")
    precious = save_page(workspace / "a.labels.png", seed=1).read_bytes()
    (workspace / ".link.png").symlink_to("a.labels.png")
    assert run("segment a.png -o .", ".link.png" if through_a_link else "a.labels.png").status == 0
    assert (workspace / "a.labels.png").read_bytes() == precious
    assert (workspace / "a.png.labels.png").exists()


@pytest.mark.parametrize(
    "name", ['<b>x & "y"', "[red]é 漢", "new\nline\x1b[0m", os.fsdecode(b"caf\xe9"), "-n"]
)
def test_odd_names(run, workspace, name):
    save_page(workspace / "in" / f"{name}.png")
    (workspace / "in" / f"{name} 2.png").touch()
    for _ in range(2):
        result = run("segment in -o out")
        assert result.status == 1
        assert result.err.removesuffix("\n").isprintable()
        assert stems(workspace / "out") == [name]
