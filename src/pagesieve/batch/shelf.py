"""The folder in which one document's finished units wait. Other runs may be using it too."""

from __future__ import annotations

from collections import defaultdict

from . import storage


class Shelf:
    """Each file is named by its input's stamp, a dash and its unit, so runs with other options keep apart."""

    def __init__(self, location: str) -> None:
        self._location, self._own = location, set[str]()
        self._at_start = self._listed()

    def place_for(self, stamp: str, is_forced: bool) -> str:
        """Return the start of the names of one input's units. If forced, earlier ones are not used."""
        self._own.add(stamp)
        self._remove(self._at_start.get(stamp, set()) if is_forced else set())
        return storage.join(self._location, stamp)

    def clear(self) -> None:
        """Remove this run's units, and those that were abandoned: all, unless another run has added any."""
        now = self._listed()
        others = now.keys() - self._own
        is_shared = any(now[stamp] - self._at_start.get(stamp, set()) for stamp in others)
        for stamp in now.keys() - (others if is_shared else set()):
            self._remove(now[stamp])
        storage.remove_if_empty(self._location)

    def _listed(self) -> dict[str, set[str]]:
        by_stamp = defaultdict(set)
        for name in storage.names_in(self._location):
            by_stamp[name.partition("-")[0]].add(name)
        return by_stamp

    def _remove(self, names: set[str]) -> None:
        for name in names:
            storage.remove(storage.join(self._location, name))
