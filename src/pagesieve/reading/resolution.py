"""The resolution that an image states, where it can be believed."""

from __future__ import annotations

from numbers import Real

from PIL import ExifTags, Image

_CREDIBLE_DPI = (30, 12_000)
_MOST_UNEQUAL = 4.5  # Ratio of the two resolutions. A standard fax has 2.08.
# Cameras and editors write a screen's resolution when they know none. It is not believed where it
# would make the page's short side wider than A2's.
_SCREEN_DPI = (72, 96)
_WIDEST_AT_SCREEN_DPI = 17  # inches
_ROUNDING = 0.03  # PNG and BMP store whole pixels per metre, so 150 dpi comes back as 150.012.
_JFIF_UNITS = (1, 2)


def stated_dpi(image: Image.Image) -> tuple[float, float] | None:
    """Return the horizontal and vertical dpi of the pixels as stored, or None."""
    try:
        across, down = (tidy_dpi(float(value)) for value in image.info["dpi"])
    except (KeyError, TypeError, ValueError, OverflowError, ZeroDivisionError):
        return None
    if image.format in ("JPEG", "MPO") and image.info.get("jfif_unit") not in _JFIF_UNITS:
        # Pillow then reads only the horizontal value from Exif, and makes up 72 if there is none.
        exif = image.getexif()
        if "exif" in image.info and ExifTags.Base.XResolution not in exif:
            return None
        x, y = exif.get(ExifTags.Base.XResolution), exif.get(ExifTags.Base.YResolution)
        if isinstance(x, Real) and isinstance(y, Real) and float(x) > 0 and float(y) > 0:
            down = tidy_dpi(across * float(y) / float(x))
    low, high = sorted((across, down))
    if low < _CREDIBLE_DPI[0] or high > _CREDIBLE_DPI[1] or high > low * _MOST_UNEQUAL:
        return None
    if low == high and low in _SCREEN_DPI and min(image.size) / low > _WIDEST_AT_SCREEN_DPI:
        return None
    return across, down


def tidy_dpi(dpi: float) -> float:
    """Undo the error that a format's units leave in a whole number."""
    whole = round(dpi)
    return float(whole) if whole and abs(dpi - whole) < _ROUNDING else float(f"{dpi:.6g}")
