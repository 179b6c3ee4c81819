import numpy as np
import pytest

from pagesieve.methods.context import micro
from pagesieve.methods.context.micro import Closeness, micro_classify, spread_context
from pagesieve.methods.context.sheet import BACKGROUND, GRAPHIC, PHOTO, TEXT, UNDETERMINED

CLOSE = Closeness(10.0, 10.0, 0.1, 20.0, 0.9)


def block(**changes):
    statistics = np.zeros(7)
    for name, value in ({"discreteness": 0.5, "mean": 100, "light": 255, "bilevel": 1} | changes).items():
        statistics[getattr(micro, name.upper())] = value
    return statistics


def between(left, right, **changes):
    statistics = np.array([[block(), block(**changes), block()]])
    classes = np.array([[left, UNDETERMINED, right]], np.uint8)
    return micro_classify(0, 1, classes, statistics, statistics, CLOSE)


@pytest.mark.parametrize(
    ("neighbour", "accepted", "refused"),
    [
        (TEXT, {"dark": 10, "mean": 200}, [{"dark": 11}, {"light": 244}, {"bilevel": 0}]),
        (GRAPHIC, {"mean": 110, "discreteness": 0.58}, [{"mean": 111}, {"discreteness": 0.65}]),
        (PHOTO, {"mean": 80, "discreteness": 0.85}, [{"mean": 79}, {"discreteness": 0.95}]),
    ],
)
def test_the_rule_for_each_neighbour(neighbour, accepted, refused):
    assert between(neighbour, BACKGROUND, **accepted) == neighbour
    assert {between(neighbour, BACKGROUND, **changes) for changes in refused} == {UNDETERMINED}


@pytest.mark.parametrize(("first", "second"), [(TEXT, GRAPHIC), (PHOTO, GRAPHIC), (TEXT, PHOTO)])
def test_priorities(first, second):
    assert between(first, second) == between(second, first) == first


def test_context_spreads_against_the_scan_and_stops_at_a_jump():
    statistics = np.array([[block(mean=mean) for mean in (0, 50, 65, 80, 95, 110)]])
    classes = np.array([[UNDETERMINED] * 5 + [PHOTO]], np.uint8)
    context = np.zeros_like(statistics)
    context[0, 5] = statistics[0, 5]
    spread_context(classes, statistics, context, CLOSE)
    assert classes.tolist() == [[UNDETERMINED] + [PHOTO] * 5]
    np.testing.assert_array_equal(context[0, 1:], statistics[0, 1:])


@pytest.mark.parametrize("seed", range(5))
def test_the_work_list_equals_the_papers_repeated_scans(seed):
    random = np.random.default_rng(seed)
    statistics = random.random((12, 15, 7)) * [1, 1, 60, 1, 25, 25, 1]
    classes = random.choice(
        np.array([TEXT, PHOTO, GRAPHIC, UNDETERMINED], np.uint8), (12, 15), p=[0.02] * 3 + [0.94]
    )
    expected, decided = classes.copy(), True
    while decided:
        decided = False
        for row, column in np.argwhere(expected == UNDETERMINED):
            expected[row, column] = micro_classify(row, column, expected, statistics, statistics, CLOSE)
            decided |= expected[row, column] != UNDETERMINED
    spread_context(classes, statistics, statistics.copy(), CLOSE)
    np.testing.assert_array_equal(classes, expected)
