"""A stable argsort for float32, several times faster than numpy's."""

from __future__ import annotations

import numpy as np

from .jit import COMPILED, kernel
from .threads import in_parallel

_BITS = 11
_BINS = 1 << _BITS
_WORTH_SPLITTING = 1 << 18
_PARTS = 64


def argsort(values: np.ndarray) -> np.ndarray:
    """Indices (int32) that sort finite float32 values, equal ones in their given order."""
    if not COMPILED:
        return np.argsort(values, kind="stable").astype(np.int32)
    values = np.ascontiguousarray(values, np.float32)
    order = np.empty(len(values), np.int32)
    keys = np.empty(len(values), np.uint32)
    # Cutting by value first gives parts that sort on separate threads, each within the cache.
    cuts = np.full(_PARTS, np.inf, np.float32)
    if len(values) > _WORTH_SPLITTING:
        sample = np.sort(values[:: len(values) // (_PARTS * 64)])
        cuts[:-1] = sample[np.arange(1, _PARTS) * len(sample) // _PARTS]
    readable = values.view()
    readable.flags.writeable = False  # one type for numba, whoever owns the array
    starts = _partition(readable, cuts, keys.view(np.float32), order)
    parts = [slice(a, b) for a, b in zip(starts[:-1], starts[1:]) if b > a]
    in_parallel(lambda part: _radix_sort(keys[part], order[part]), parts)
    return order


@kernel
def _partition(values: np.ndarray, cuts: np.ndarray, moved: np.ndarray, order: np.ndarray) -> np.ndarray:
    part_of = np.empty(len(values), np.uint8)
    starts = np.zeros(_PARTS + 1, np.int64)
    for i in range(len(values)):
        part = 0
        for step in (32, 16, 8, 4, 2, 1):
            part += step * (cuts[part + step - 1] < values[i])
        part_of[i] = part
        starts[part + 1] += 1
    free = np.zeros(_PARTS, np.int64)
    for part in range(_PARTS):
        free[part] = starts[part]
        starts[part + 1] += starts[part]
    for i in range(len(values)):
        slot = free[part_of[i]]
        free[part_of[i]] = slot + 1
        moved[slot] = values[i] + np.float32(0)  # turns -0 into 0
        order[slot] = i
    return starts


@kernel
def _radix_sort(keys: np.ndarray, order: np.ndarray) -> None:
    """Sort `order` by `keys`, the bits of floats, which are overwritten."""
    size = len(keys)
    lowest, highest = 0xFFFFFFFF, 0
    for i in range(size):
        key = keys[i] ^ (0xFFFFFFFF if keys[i] >> 31 else 0x80000000)
        keys[i] = key
        lowest, highest = min(lowest, key), max(highest, key)
    source, target = order, np.empty(size, np.int32)
    spare_keys = np.empty(size, np.uint32)
    shift = 0
    while (highest - lowest) >> shift:
        free = np.zeros(_BINS + 1, np.int64)
        for i in range(size):
            free[(((keys[i] - lowest) >> shift) & (_BINS - 1)) + 1] += 1
        for digit in range(_BINS):
            free[digit + 1] += free[digit]
        for i in range(size):
            digit = ((keys[i] - lowest) >> shift) & (_BINS - 1)
            spare_keys[free[digit]] = keys[i]
            target[free[digit]] = source[i]
            free[digit] += 1
        keys, spare_keys, source, target = spare_keys, keys, target, source
        shift += _BITS
    for i in range(size):
        order[i] = source[i]
