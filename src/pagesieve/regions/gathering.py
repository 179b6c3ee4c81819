"""From links between neighbours to groups."""

from __future__ import annotations

import numpy as np


def gathered(neighbours: np.ndarray, links: np.ndarray, rows: list[int], most_shared: float) -> np.ndarray:
    """Number the groups from 0. Links are followed from the surest, where all between two groups sum above 0.

    So one wrong link cannot join two columns against the word of all their other lines. Nor can a chain
    of links, as by way of a rule under both: groups that share more than so many `rows`, as bits, stay apart.
    """
    count, rows = len(neighbours), list(rows)
    own = np.arange(count)[:, None]
    is_real = neighbours != own
    keys, where = np.unique(
        (np.minimum(own, neighbours) * count + np.maximum(own, neighbours))[is_real], return_inverse=True
    )
    sums = np.bincount(where, links[is_real])
    order = np.argsort(-sums, kind="stable")
    pairs = list(zip(*(each[order].tolist() for each in (*np.divmod(keys, count), sums)), strict=True))
    ties: list[dict[int, float]] = [{} for _ in range(count)]
    for one, other, link in pairs:
        ties[one][other] = ties[other][one] = link
    owners, members = list(range(count)), [[index] for index in range(count)]
    for one, other, link in pairs:
        if link <= 0:
            break
        large, small = owners[one], owners[other]
        if large == small or ties[large][small] <= 0 or (rows[large] & rows[small]).bit_count() > most_shared:
            continue
        if len(members[large]) < len(members[small]):
            large, small = small, large
        for third, weight in ties[small].items():
            del ties[third][small]
            if third != large:
                ties[large][third] = ties[third][large] = ties[large].get(third, 0) + weight
        for member in members[small]:
            owners[member] = large
        members[large] += members[small]
        rows[large] |= rows[small]
    return np.unique(owners, return_inverse=True)[1]
