import json
from dataclasses import dataclass

import pytest

from pagesieve import DamagedError
from pagesieve.storing.formats import StoredFormat

NOTES = StoredFormat("notes", 2, "note", "write it again")


@dataclass
class Notes:
    source: str
    boxes: list[tuple[int, int]]


def saved(folder, **fields):
    path = folder / "a.json"
    path.write_text(json.dumps(NOTES.header | {"source": "a\udcff", "boxes": [[1, 2]]} | fields))
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_every_version_opens_with_any_file_name_in_it(tmp_path, version):
    assert NOTES.load(saved(tmp_path, version=version), Notes) == Notes("a\udcff", [(1, 2)])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 3}, "version 3, and this release reads up to 2; upgrade"),
        *(({"version": version}, "no format version") for version in (0, True, "1", None)),
        ({"format": "other"}, "is not a pagesieve note; write it again"),
        ({"boxes": [[1, "2"]]}, r"is damaged: boxes\[0\]\[1\]: expected int, got str"),
    ],
)
def test_what_is_refused(tmp_path, fields, cause):
    with pytest.raises(DamagedError, match=rf"a\.json: .*{cause}"):
        NOTES.load(saved(tmp_path, **fields), Notes)


def test_metadata_of_text():
    assert NOTES.check({"format": "notes", "version": "2"}, "a.onnx", as_text=True) == 2
