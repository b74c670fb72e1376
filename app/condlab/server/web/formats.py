"""Numbers and times as the pages write them."""

import re
from datetime import UTC, datetime

from markupsafe import Markup

from condlab import limits

# Below a million, the digits are quicker to read than a power.
_LEAST_POWER = 10**6


def number(value: float | None) -> str:
    return "–" if value is None else f"{round(value):,}"


def figure(value: float | None) -> str:
    return "–" if value is None else f"{value:.3g}"


def points(value: float | None) -> str:
    return "–" if value is None else f"{round(value, 1) + 0.0:,.1f}".removesuffix(".0").replace("-", "−")


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.0%}"


def counted(value: int, one: str, many: str | None = None) -> str:
    return f"{value:,} {one if value == 1 else many or one + 's'}"


def size(value: int) -> str:
    """A domain's size, as a power where it is one."""
    if value == limits.MAX_SIZE:
        return Markup("2<sup>53</sup>−1")
    for base, exponent in ((10, len(str(value)) - 1), (2, value.bit_length() - 1)):
        if value >= _LEAST_POWER and value == base**exponent:
            return Markup("{}<sup>{}</sup>").format(base, exponent)
    return number(value)


def moment(value: datetime) -> Markup:
    """In UTC, until a script puts it in the viewer's zone."""
    utc = value.astimezone(UTC)
    return Markup('<time datetime="{}">{}</time>').format(utc.isoformat(), f"{utc:%d %b %Y, %H:%M} UTC")


def plain(detail: str) -> str:
    """An error's text without the field's name in front, for a form where the field is plain to see."""
    text = re.sub(r"^\w+: ", "", detail)
    return text[:1].upper() + text[1:]


FILTERS = {each.__name__: each for each in (number, figure, points, percent, counted, size, moment, plain)}
