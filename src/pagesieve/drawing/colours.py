"""The colour of each label, in label maps, overlays and the review page."""

from ..content.labels import NOT_SCORED, UNKNOWN_PICTURE, Label, Role

# Paul Tol's high-contrast scheme: the three differ in lightness as well as in hue.
COLOURS = {
    Label.BACKGROUND: (255, 255, 255),
    Label.TEXT: (0, 68, 136),
    Label.PHOTO: (221, 170, 51),
    Label.GRAPHIC: (187, 85, 102),
}
FOREGROUND = (Label.TEXT, Label.PHOTO, Label.GRAPHIC)
# From his other schemes. A role's name is always shown too.
ROLE_COLOURS = {
    Role.TABLE: (17, 119, 51),
    Role.HEADING: (170, 51, 153),
    Role.CAPTION: (204, 85, 0),
    Role.MARGIN: (102, 102, 102),
}

# Truth maps hold two more values.
TRUTH_COLOURS = {
    **{label.value: colour for label, colour in COLOURS.items()},
    UNKNOWN_PICTURE: (102, 204, 238),
    NOT_SCORED: (120, 120, 120),
}


def palette(length: int = 256) -> bytes:
    """Return the red, green and blue of each of the first values."""
    return bytes(level for value in range(length) for level in TRUTH_COLOURS.get(value, (0, 0, 0)))
