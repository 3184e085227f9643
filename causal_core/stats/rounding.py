"""Round numbers, for a horizon and for the times on the way to it."""

import math


def round_steps(end: float) -> tuple[float, ...]:
    """Return about five round numbers from 0 to `end`, which is the last of them."""
    power = 10.0 ** math.floor(math.log10(end / 4))
    step = power * min(
        (1, 2, 2.5, 5, 10), key=lambda factor: abs(math.log(4 * power * factor / end))
    )
    return (*(float(f"{k * step:.6g}") for k in range(math.ceil(end / step - 0.5))), end)


def rounded_down(value: float) -> float:
    """Return a round number that is at most `value`, and at least three quarters of it."""
    power = 10.0 ** math.floor(math.log10(value))
    factors = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
    return max(number for f in factors if (number := float(f"{f * power:.6g}")) <= value)
