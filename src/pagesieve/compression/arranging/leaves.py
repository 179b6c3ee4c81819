"""From a page as it was read to the pages that take its place: none, itself straightened, or its halves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...geometry.blankness import is_blank
from ...geometry.plans import Plan, plan_cut, plan_nothing, plan_straightening
from ...geometry.quads import shifting
from ...geometry.straightening import straightened
from ...geometry.survey import Survey
from ...methods import survey_of
from ...page import Page
from ...segmentation import Segmentation
from ..results.records import Change
from .arrangement import Arrangement

_POINTS_PER_INCH = 72
_BLANK, _HALF_BLANK = "left out as blank", "split, and the blank half is left out"


@dataclass(frozen=True)
class Leaf:
    """A new page, the segmentation that was given for it, and its paper's width and height in points."""

    page: Page
    given: Segmentation | None
    paper: tuple[float, float] | None


def arrange(
    page: Page, given: Segmentation | None, wishes: Arrangement, *, can_turn: bool = False
) -> tuple[Change, list[Leaf]]:
    """Return what becomes of a page, and its leaves if it is replaced.

    `can_turn` says that the page can be turned where it is, so that a turn alone needs no new page.
    """
    survey = survey_of(page)
    if wishes.drop_blank and survey.blank:
        return Change(is_replaced=True, remark=_BLANK), []
    outlines = survey.leaves if wishes.split_spreads else (survey.outline,)
    if len(outlines) > 1 and (wishes.right_to_left or survey.is_vertical_writing):
        outlines = outlines[::-1]
    if wishes.straighten:
        plans = [plan_straightening(survey, outline) for outline in outlines]
    else:
        plans = [plan_cut(survey, leaf) for leaf in outlines] if len(outlines) > 1 else [plan_nothing(survey)]
    if len(plans) == 1 and wishes.paper is None and plans[0].only_turns:
        turn = plans[0].transform.rotation
        if can_turn or not turn:
            return Change(turn=turn), []
    if wishes.drop_blank and len(plans) > 1:
        plans = [
            plan for plan, leaf in zip(plans, outlines, strict=True) if not is_blank(survey.view, leaf, True)
        ]
    leaves = [_leaf(page, given, plan, wishes.paper_points) for plan in plans]
    remark = None if len(plans) == len(outlines) else _HALF_BLANK if plans else _BLANK
    return Change(is_replaced=True, remark=remark), leaves


def only_turn(page: Page, wishes: Arrangement, reason: str) -> Change:
    """Return the change to a PDF's page that must otherwise stay, and tell what is left undone."""
    survey = survey_of(page)
    turn, undone = survey.rotation if wishes.straighten else 0, _undone(survey, wishes)
    if not (turn or undone):
        return Change()
    outcome = (
        f"only turned, and not {undone}" if turn and undone else "only turned" if turn else f"not {undone}"
    )
    return Change(turn=turn, remark=f"{outcome}, because of {reason}")


def _undone(survey: Survey, wishes: Arrangement) -> str:
    steps = {
        "straightened": wishes.straighten and not plan_straightening(survey, survey.outline).only_turns,
        "left out as blank": wishes.drop_blank and survey.blank,
        "split": wishes.split_spreads and len(survey.leaves) > 1,
        "put on other paper": wishes.paper is not None,
    }
    return " or ".join(name for name, is_undone in steps.items() if is_undone)


def _leaf(page: Page, given: Segmentation | None, plan: Plan, paper: tuple[float, float] | None) -> Leaf:
    new = straightened(page, plan)
    if paper is not None:
        dpi = np.array(new.dpi or (1.0, 1.0))
        inches = np.divide(new.image.size, dpi)
        paper = paper if inches[0] <= inches[1] else (paper[1], paper[0])
        across, down = dpi * (inches * _POINTS_PER_INCH / paper).max()
        new = replace(new, dpi=(float(across), float(down)))
    if given is not None:
        matrix = shifting(-0.5, -0.5) @ np.array(plan.transform.matrix) @ shifting(0.5, 0.5)
        labels = cv2.warpPerspective(given.labels, matrix, new.image.size, flags=cv2.INTER_NEAREST)
        given = Segmentation(labels, given.method, new.dpi)
    return Leaf(new, given, paper)
