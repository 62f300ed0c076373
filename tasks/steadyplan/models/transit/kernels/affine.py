"""Affine arithmetic along one stretch of data. A form (centre, slope, error) promises

    |quantity(t) − centre − slope · t| ≤ error    for all t from −1 (near end) to 1 (far end).

Errors arise only where a quantity bends, so they vanish as the stretch shrinks.
"""

from steadyplan.arrays import Floats
from steadyplan.compiled import compiled

Form = tuple[float, float, float]
Ends = tuple[float, float]


@compiled
def between(ends: Ends) -> Form:
    return (ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2, 0.0


@compiled
def combined(u: float, a: Form, v: float, b: Form) -> Form:
    """u · a + v · b."""
    return u * a[0] + v * b[0], u * a[1] + v * b[1], abs(u) * a[2] + abs(v) * b[2]


@compiled
def product(a: Form, b: Form) -> Form:
    bend = a[1] * b[1] / 2  # t² is within ½ of ½
    error = a[2] * (abs(b[0]) + abs(b[1]) + b[2]) + b[2] * (abs(a[0]) + abs(a[1]))
    return a[0] * b[0] + bend, a[0] * b[1] + a[1] * b[0], error + abs(bend)


@compiled
def positive_part(z: Form) -> tuple[float, Form]:
    """α and a form μ with max(z, 0) = α · z + μ: the chord over z's range, less its sag."""
    low, high = z[0] - abs(z[1]) - z[2], z[0] + abs(z[1]) + z[2]
    if high <= 0:
        return 0.0, (0.0, 0.0, 0.0)
    if low >= 0:
        return 1.0, (0.0, 0.0, 0.0)
    chord = high / (high - low)
    return chord, (-chord * low / 2, 0.0, -chord * low / 2)


@compiled
def up_to(a: Form, most: float) -> Form:
    """For a quantity known to lie between 0 and ``most``, which stops errors from snowballing."""
    return a if a[2] <= most / 2 else (most / 2, 0.0, most / 2)


@compiled
def along(times: Floats, shares: Floats, now: Form) -> Form:
    """A broken line at a moving time. It strays most from its chord at a bend."""
    reach = abs(now[1]) + now[2]
    low, high = now[0] - reach, now[0] + reach
    first, last = _height(times, shares, low), _height(times, shares, high)
    chord = (last - first) / (high - low) if high > low else 0.0
    error = 0.0
    for bend in range(len(times)):
        if low < times[bend] < high:
            error = max(error, abs(shares[bend] - first - chord * (times[bend] - low)))
    return (first + last) / 2, chord * now[1], abs(chord) * now[2] + error


@compiled
def _height(times: Floats, shares: Floats, now: float) -> float:
    if now <= times[0]:
        return float(shares[0])
    for piece in range(1, len(times)):
        if now < times[piece]:
            part = (now - times[piece - 1]) / (times[piece] - times[piece - 1])
            return float(shares[piece - 1] + part * (shares[piece] - shares[piece - 1]))
    return float(shares[-1])


@compiled
def read(forms: Floats, stop: int) -> Form:
    return forms[0, stop], forms[1, stop], forms[2, stop]


@compiled
def write(forms: Floats, stop: int, form: Form) -> None:
    forms[0, stop], forms[1, stop], forms[2, stop] = form
