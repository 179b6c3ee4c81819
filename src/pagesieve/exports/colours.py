"""The colour of each label, for the exports."""

from ..drawing.colours import COLOURS, FOREGROUND, ROLE_COLOURS, TRUTH_COLOURS, palette

__all__ = ["COLOURS", "FOREGROUND", "ROLE_COLOURS", "TRUTH_COLOURS", "palette"]
