"""Choosing each block's coefficients for the least squared error plus a price for every bit.

A baseline file has one quantisation table for all of a component's blocks. The price is free to
differ from block to block, and that is how the label map steers quality.
"""

from __future__ import annotations

import numpy as np

from ...features.dct import DCT_BASIS, LEVEL_SHIFT
from ...features.pixel_blocks import BLOCK, BLOCK_PIXELS
from ...speed.jit import helper, lean
from .entropy import END_OF_BLOCK, LONGEST_CODE, SIXTEEN_ZEROS, SIZES, SYMBOLS, ZIGZAG, count_symbols
from .layout import Units

_PRICE = 0.1  # Squared error that one bit is worth, in squared steps.
_TRIAL_BLOCKS = 3000
_LARGEST_VALUE = 1023
_LARGEST_SIZE = 10
_FORWARD = DCT_BASIS.astype(np.float32)
_PATTERNS = np.kron(_FORWARD, _FORWARD)[ZIGZAG]  # The block that each coefficient stands for.
_F = np.float32
_BLACK, _WHITE = _F(-LEVEL_SHIFT), _F(255 - LEVEL_SHIFT)

# Decoders clip to black and white, so error beyond them is free. Blocks are therefore coded towards
# a target that overshoots, which moves the ringing round text out of sight. Each round takes its
# overshoot from the last one's, reflected as in the Douglas-Rachford iteration.
_CLIPPING_ROUNDS = 4
_NEARLY_CLIPPED = 2  # Levels from black or white.
_FIRST_OVERSHOOT = 0.4  # In quantisation steps.
_OVERSHOOT_GAIN = _F(1.15)
_LARGEST_OVERSHOOT = _F(96)  # Far inside what the 16-bit arithmetic of fast decoders allows.
_CLEAR_OF_CLIPPING = 0.75  # In steps. A block that stays so far from black and white takes one round.
_WORTHWHILE_OVERSHOOT = 0.05  # As a share of the block's squared error.


def bit_costs(counts: np.ndarray | None = None) -> np.ndarray:
    """Return the bits of an AC value by [table, zeros before it, size], from counts of AC symbols.

    Entry [table, 0, 0] is the end of a block. Without counts, the result is a first guess.
    """
    if counts is None:
        run, size = np.divmod(np.arange(SYMBOLS), 16)
        lengths = np.tile(2 + size / 2 + np.sqrt(run) * (1 + size), (2, 1))
    else:
        lengths = np.log2((counts.sum(axis=1, keepdims=True) + SYMBOLS) / (counts + 1))
    lengths = lengths.clip(1, LONGEST_CODE)
    run, size = np.ogrid[:BLOCK_PIXELS, : _LARGEST_SIZE + 1]
    costs = lengths[:, 16 * (run % 16) + size] + size + run // 16 * lengths[:, SIXTEEN_ZEROS, None, None]
    costs[:, 0, 0] = lengths[:, END_OF_BLOCK]
    return np.ascontiguousarray(costs, np.float32)


def coarseness_at(weights: np.ndarray) -> np.ndarray:
    """Return the coarseness at which a squared error of 1 is worth so many bits."""
    return 1 / np.sqrt(_PRICE * weights)


def quantize(units: Units, steps: np.ndarray, coarseness: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return the int16 values to code, in the shape of ``units.pixels`` and in zigzag order.

    `steps` is indexed by [table, zigzag position]. `coarseness` is the step that each block would have
    if it had a table of its own, and sets its price of a bit. `costs` comes from `bit_costs`.
    """
    values = np.zeros(units.pixels.shape, np.int16)
    _quantize_blocks(
        np.ascontiguousarray(units.pixels),
        units.tables,
        steps.astype(np.float32),
        steps[:, 1:].min(axis=1).astype(np.float32),
        np.ascontiguousarray(_PRICE * np.square(coarseness), np.float32),
        costs,
        values,
        np.stack([_FORWARD, _FORWARD.T]).reshape(2, -1),
        np.empty((7, BLOCK_PIXELS), np.float32),
        np.empty((4, BLOCK_PIXELS), np.int64),
    )
    return values


def fitting_costs(units: Units, steps: np.ndarray, coarseness: np.ndarray) -> np.ndarray:
    """Return the bit costs for `quantize`, from a trial on a sample."""
    chosen = units.sample(_TRIAL_BLOCKS)
    trial = quantize(Units(units.pixels[chosen], units.subsampling), steps, coarseness[chosen], bit_costs())
    return bit_costs(count_symbols(trial, units.components)[1::2])


def dequantize(values: np.ndarray, units: Units, steps: np.ndarray) -> np.ndarray:
    """Return the uint8 blocks that a decoder makes of `quantize`'s values."""
    blocks = (values * steps.astype(np.float32)[units.tables]).reshape(-1, BLOCK_PIXELS) @ _PATTERNS
    return np.clip(blocks + (LEVEL_SHIFT + 0.5), 0, 255).astype(np.uint8).reshape(values.shape)


@helper
def _multiply(one: np.ndarray, other: np.ndarray, product: np.ndarray) -> None:
    """Multiply flat 8x8 matrices."""
    for row in range(BLOCK):
        a, b, c, d = one[BLOCK * row], one[BLOCK * row + 1], one[BLOCK * row + 2], one[BLOCK * row + 3]
        e, f, g, h = one[BLOCK * row + 4], one[BLOCK * row + 5], one[BLOCK * row + 6], one[BLOCK * row + 7]
        for x in range(len(other) // BLOCK):
            upper = a * other[x] + b * other[x + 8] + c * other[x + 16] + d * other[x + 24]
            product[BLOCK * row + x] = (
                upper + e * other[x + 32] + f * other[x + 40] + g * other[x + 48] + h * other[x + 56]
            )


@lean
def choose_values(
    spectrum: np.ndarray,
    steps: np.ndarray,
    price: float,
    costs: np.ndarray,
    totals: np.ndarray,
    links: np.ndarray,
) -> float:
    """Find the cheapest path through a block's AC values; return its bits and leave it in ``links[3]``.

    A value may be rounded, lowered to the top of the next smaller size, or dropped. Node n is the
    n-th value that can be nonzero, and ``totals[0, n]`` the least cost of a path that ends with it.
    """
    positions, magnitudes, parents, chosen = links[0], links[1], links[2], links[3]
    best_to, least_so_far = totals[0], totals[1]
    positions[0] = best_to[0] = least_so_far[0] = 0
    nodes, last, best_total = 1, 0, price * costs[0, 0]
    for position in range(1, BLOCK_PIXELS):
        chosen[position] = 0
        exact, step = abs(spectrum[ZIGZAG[position]]), steps[position]
        if 2 * exact <= step:
            continue
        magnitude = min(int(exact / step + 0.5), _LARGEST_VALUE)
        best = np.inf
        for _ in range(2):
            size = int(SIZES[magnitude])
            error_change = magnitude * step * (magnitude * step - 2 * exact)
            for parent in range(nodes - 1, -1, -1):
                if least_so_far[parent] + error_change + price * (size + 1) >= best:
                    break
                total = best_to[parent] + error_change + price * costs[position - positions[parent] - 1, size]
                if total < best:
                    best, magnitudes[nodes], parents[nodes] = total, magnitude, parent
            magnitude = (1 << (size - 1)) - 1
            if magnitude == 0:
                break
        positions[nodes], best_to[nodes] = position, best
        least_so_far[nodes] = min(best, least_so_far[nodes - 1])
        if position < BLOCK_PIXELS - 1:
            best += price * costs[0, 0]
        if best < best_total:
            best_total, last = best, nodes
        nodes += 1

    bits = costs[0, 0] if positions[last] < BLOCK_PIXELS - 1 else 0.0
    while last:
        position, magnitude, last = positions[last], magnitudes[last], parents[last]
        chosen[position] = magnitude if spectrum[ZIGZAG[position]] > 0 else -magnitude
        bits += costs[position - positions[last] - 1, SIZES[magnitude]]
    return bits


@lean
def _quantize_blocks(
    pixels: np.ndarray,
    tables: np.ndarray,
    all_steps: np.ndarray,
    finest: np.ndarray,
    prices: np.ndarray,
    all_costs: np.ndarray,
    values: np.ndarray,
    bases: np.ndarray,
    floats: np.ndarray,
    links: np.ndarray,
) -> None:
    original, target, spectrum, half, decoded = floats[0], floats[1], floats[2], floats[3], floats[4]
    totals, chosen, forward, inverse = floats[5:], links[3], bases[0], bases[1]
    for unit in range(pixels.shape[0]):
        for slot in range(pixels.shape[1]):
            table, price = tables[slot], prices[unit, slot]
            total = squares = np.int64(0)
            for k in range(BLOCK_PIXELS):
                level = np.int64(pixels[unit, slot, k]) - LEVEL_SHIFT
                total += level
                squares += level * level
            if 4 * (squares - total * total / BLOCK_PIXELS) <= finest[table] ** 2:
                # All AC energy together rounds to nothing: most of a page ends here.
                values[unit, slot, 0] = np.floor(total / BLOCK / all_steps[table, 0] + 0.5)
                continue

            steps, costs = all_steps[table], all_costs[table]
            overshoot, extreme = min(_F(_FIRST_OVERSHOOT * steps[1]), _LARGEST_OVERSHOOT), np.int64(0)
            for k in range(BLOCK_PIXELS):
                level = np.int64(pixels[unit, slot, k])
                original[k], extreme = level - LEVEL_SHIFT, max(extreme, max(level, 255 - level))
                outward = _F(level >= 255 - _NEARLY_CLIPPED) - _F(level <= _NEARLY_CLIPPED)
                target[k] = original[k] + outward * overshoot
            is_clear = (255 - extreme) ** 2 * _PRICE > _CLEAR_OF_CLIPPING**2 * max(
                price, _PRICE * steps[1] ** 2
            )
            best = np.inf
            for _ in range(_CLIPPING_ROUNDS):
                _multiply(target, inverse, half)
                _multiply(forward, half, spectrum)
                bits = choose_values(spectrum, steps, price, costs, totals, links)
                chosen[0] = min(max(np.floor(spectrum[0] / steps[0] + 0.5), -_LARGEST_VALUE), _LARGEST_VALUE)
                error = hidden = _F(0)
                if not is_clear:
                    for k in range(BLOCK_PIXELS):
                        spectrum[ZIGZAG[k]] = chosen[k] * steps[k]
                    _multiply(spectrum, forward, half)
                    _multiply(inverse, half, decoded)
                    for k in range(BLOCK_PIXELS):
                        shown = min(max(decoded[k], _BLACK), _WHITE)
                        error += (shown - original[k]) * (shown - original[k])
                        hidden += (decoded[k] - shown) * (decoded[k] - shown)
                        reflected = decoded[k] + decoded[k] - target[k]
                        beyond = _OVERSHOOT_GAIN * (reflected - min(max(reflected, _BLACK), _WHITE))
                        target[k] = original[k] + min(max(beyond, -_LARGEST_OVERSHOOT), _LARGEST_OVERSHOOT)
                if error + price * bits < best:
                    best = error + price * bits
                    for k in range(BLOCK_PIXELS):
                        values[unit, slot, k] = chosen[k]
                if hidden <= _WORTHWHILE_OVERSHOOT * error:
                    break
