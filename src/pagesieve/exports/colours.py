"""The colour of each label, in label maps, overlays and the review page."""

from ..segmentation import Label

# Paul Tol's high-contrast scheme: the three differ in lightness as well as in hue.
COLOURS = {
    Label.BACKGROUND: (255, 255, 255),
    Label.TEXT: (0, 68, 136),
    Label.PHOTO: (221, 170, 51),
    Label.GRAPHIC: (187, 85, 102),
}
FOREGROUND = (Label.TEXT, Label.PHOTO, Label.GRAPHIC)
