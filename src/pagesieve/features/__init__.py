"""The papers' features as pure functions: arrays in, arrays out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .clustering import fisher_criterion, fuzzy_c_means
    from .codebooks import codebook_entropy, codebook_score, dct_codebook
    from .dct import block_dct, dct_absolute_sum, dct_bit_rate, dct_energy, quantize_dct
    from .distributions import (
        block_distributions,
        delta_score,
        discreteness,
        haar_details,
        histogram_zones,
        laplacian_chi_square,
    )
    from .grey_levels import block_levels, block_moments
    from .packets import packet_feature_image, wavelet_packets
    from .pixel_blocks import block_absolute_deviation, block_range, block_sobel, block_variance
    from .postal import active_pixels, cardinal_gradients, profile_curvature, savitzky_golay

__all__ = [
    "active_pixels",
    "block_absolute_deviation",
    "block_dct",
    "block_distributions",
    "block_levels",
    "block_moments",
    "block_range",
    "block_sobel",
    "block_variance",
    "cardinal_gradients",
    "codebook_entropy",
    "codebook_score",
    "dct_absolute_sum",
    "dct_bit_rate",
    "dct_codebook",
    "dct_energy",
    "delta_score",
    "discreteness",
    "fisher_criterion",
    "fuzzy_c_means",
    "haar_details",
    "histogram_zones",
    "laplacian_chi_square",
    "packet_feature_image",
    "profile_curvature",
    "quantize_dct",
    "savitzky_golay",
    "wavelet_packets",
]

# Imported on first use, so that one feature does not load the libraries of all.
_MODULES = {
    "clustering": ("fisher_criterion", "fuzzy_c_means"),
    "codebooks": ("codebook_entropy", "codebook_score", "dct_codebook"),
    "dct": ("block_dct", "dct_absolute_sum", "dct_bit_rate", "dct_energy", "quantize_dct"),
    "distributions": (
        "block_distributions",
        "delta_score",
        "discreteness",
        "haar_details",
        "histogram_zones",
        "laplacian_chi_square",
    ),
    "grey_levels": ("block_levels", "block_moments"),
    "packets": ("packet_feature_image", "wavelet_packets"),
    "pixel_blocks": ("block_absolute_deviation", "block_range", "block_sobel", "block_variance"),
    "postal": ("active_pixels", "cardinal_gradients", "profile_curvature", "savitzky_golay"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f".{module}", __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
