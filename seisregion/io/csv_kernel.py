"""The rows of a large CSV file, in machine code. They read as those that Arrow would spell."""

import math

import numba
import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.compiling import compiled

SMALLEST, LARGEST = 1e-290, 1e15  # of the figures that can be spelt here, besides 0 and NaN

_TENS = 10.0 ** np.arange(-300, 301)
_ONE = 300  # its place among them
_FRACTION_BITS, _EXPONENT_BIAS, _LOG10_OF_2 = 52, 1023, math.log10(2)
_PLAIN_POWERS = (-6, 9)  # other figures take an exponent
_LONGEST_FIGURE = 24
_COMMA, _NEWLINE, _POINT, _PLUS, _MINUS, _E = b",\n.+-e"
_PAIRS = np.array([list(b"%02d" % pair) for pair in range(100)], np.uint8)


@numba.njit(forceinline=True, error_model="numpy")
def _decimal(size: float, significant: int) -> tuple[int, int, int]:
    """A figure's rounded digits without their last zeros, how many, and the first one's power."""
    if size == 0:
        return 0, 1, 0
    binary_power = (np.float64(size).view(np.int64) >> _FRACTION_BITS) - _EXPONENT_BIAS
    power = math.floor(binary_power * _LOG10_OF_2)  # faster than a logarithm
    power += size >= _TENS[_ONE + power + 1]
    decimals = max(significant - 1 - power, 0)
    digits, count = int(np.rint(size * _TENS[_ONE + decimals])), power + 1 + decimals
    if digits >= _TENS[_ONE + count]:  # it was rounded up to a power of ten
        count, power = count + 1, power + 1
    while digits % 10 == 0 and not count - 1 == power <= _PLAIN_POWERS[1]:
        digits, count = digits // 10, count - 1
    return digits, count, power


@compiled(error_model="numpy")
def spell_rows(
    is_figure: Flags, figures: Floats, significant: int, cells: Ints, edges: Ints, words: np.ndarray
) -> np.ndarray:
    """The bytes of some rows. `is_figure` tells of each column which of two arrays holds it.

    Both are [column, row]. Cell c is `words[edges[c]:edges[c + 1]]`, and NaN is an empty one.
    """
    room = _LONGEST_FIGURE * figures.size + cells.size
    for cell in cells.flat:
        room += edges[cell + 1] - edges[cell]
    text, at = np.empty(room, np.uint8), 0

    # These are closures, since to pass an array costs as much as to spell a figure.
    def put(at: int, letter: int) -> int:
        text[np.uint64(at)] = letter  # unsigned, to skip the test for an index from the end
        return at + 1

    def put_digits(at: int, digits: int, count: int, before_point: int) -> int:
        rest, hundred = np.uint64(digits), np.uint64(100)
        for place in range(at + count, at, -2):  # one place late, to leave room for the point
            pair, rest = rest % hundred, rest // hundred
            put(put(place - 1, _PAIRS[pair, 0]), _PAIRS[pair, 1])
        for place in range(at, at + before_point):
            put(place, text[np.uint64(place + 1)])
        put(at + before_point, _POINT)
        return at + count + (before_point < count)

    def put_figure(at: int, value: float) -> int:
        if math.copysign(1.0, value) < 0:
            at = put(at, _MINUS)
        digits, count, power = _decimal(abs(value), significant)
        if _PLAIN_POWERS[0] <= power <= _PLAIN_POWERS[1]:
            return put_digits(at, digits, count + max(-power, 0), max(power, 0) + 1)
        at = put(put(put_digits(at, digits, count, 1), _E), _MINUS if power < 0 else _PLUS)
        count = 1 + (abs(power) >= 10) + (abs(power) >= 100)
        return put_digits(at, abs(power), count, count)

    for row in range(cells.shape[1]):
        passed = 0  # columns of figures
        for column in range(len(is_figure)):
            if not is_figure[column]:
                cell = cells[column - passed, row]
                for letter in range(edges[cell], edges[cell + 1]):
                    at = put(at, words[np.uint64(letter)])
            elif not math.isnan(figures[passed, row]):
                at = put_figure(at, figures[passed, row])
            passed += is_figure[column]
            at = put(at, _COMMA)
        put(at - 1, _NEWLINE)
    return text[:at]
