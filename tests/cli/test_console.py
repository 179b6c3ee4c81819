import pytest

from pagesieve.cli.console import format_size, parse_options
from pagesieve.errors import UsageError
from pagesieve.reading.quantities import parse_pixels, parse_size


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("300kB", 300_000),
        ("300 KB", 300_000),
        ("1.5M", 1_500_000),
        ("2MiB", 2 << 20),
        ("999", 999),
        ("7B", 7),
    ],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "0", "-3kB", "1,5MB", "3Mpx", "kB", "nan", "1e3"])
def test_wrong_sizes(text):
    with pytest.raises(UsageError, match="300kB"):
        parse_size(text)


def test_pixels():
    assert parse_pixels("300M") == parse_pixels("300Mpx") == parse_pixels("300000000") == 300_000_000


def test_sizes_for_people():
    assert [format_size(size) for size in (999, 1500, 2_340_000)] == ["999 B", "1.5 kB", "2.3 MB"]


def test_options():
    assert parse_options(["a=1", " b = x=y "]) == {"a": "1", "b": "x=y"}
    with pytest.raises(UsageError, match="KEY=VALUE"):
        parse_options(["a"])
