"""Truth readers, measures, and the run that scores methods on a folder."""
