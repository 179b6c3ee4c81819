"""Truth readers, measures, and the run that scores methods on a folder."""

# People draw outlines loosely, so pixels this near a true boundary, in % of the long side, are not scored.
DEFAULT_TOLERANCE = 0.5
# The Stanford report gives no weights for its error score.
DEFAULT_TEXT_WEIGHT = 0.5
