"""The options that decide how one page is coded. Cheap to import."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..cleaning.look import Look

PRESET_NAMES = ("small", "balanced", "high")


@dataclass(frozen=True)
class Coding:
    """The arguments of `pagesieve.compress` that the coders use, and what the output's standard allows."""

    to: str = "pdf"
    preset: str = "balanced"
    max_size: int | None = None
    look: Look = field(default_factory=Look)
    mask_codec: str = "jbig2"
    text_quality: int | None = None
    picture_quality: int | None = None
    allows_jpeg2000: bool = True
    allows_interpolation: bool = True

    @property
    def uses_jpeg2000(self) -> bool:
        """Whether layers are JPEG 2000. Older readers, for which Group 4 is meant, know only JPEG."""
        return self.allows_jpeg2000 and self.mask_codec != "g4"

    @property
    def interpolates(self) -> bool:
        """Whether layers ask viewers to interpolate, which PDF/A forbids."""
        return self.uses_jpeg2000 and self.allows_interpolation

    def limited(self, *, allows_jpeg2000: bool, allows_interpolation: bool) -> Coding:
        """Return these options within what the standards that an input PDF claims allow."""
        return replace(
            self,
            allows_jpeg2000=self.allows_jpeg2000 and allows_jpeg2000,
            allows_interpolation=self.allows_interpolation and allows_interpolation,
        )
