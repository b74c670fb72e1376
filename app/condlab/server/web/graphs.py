"""A study's figures as line graphs against ε, a line for each tester."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from condlab.protocol.studies import Cell, StudyView

# The plotting area, inside the view box of templates/lab/study.html.
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 376, 12, 168
_MOST_TICKS = 6

_Scale = Callable[[float], float]
_Ticks = list[tuple[float, str]]


@dataclass(frozen=True)
class Dot:
    """`low` and `high` are the ends of its confidence interval, where it has one."""

    x: float
    y: float
    low: float
    high: float
    cell: Cell


@dataclass(frozen=True)
class Graph:
    """`lines` go by the tester's place in the study, which picks its colour."""

    title: str
    across: _Ticks
    up: _Ticks
    lines: dict[int, list[Dot]]


def graphs_of(study: StudyView, distribution: str) -> list[Graph]:
    cells = [cell for cell in study.cells if cell.distribution == distribution and cell.runs]
    rates = _fractions(1, "{:.0%}")
    largest = max((cell.mean_estimate or 0 for cell in cells), default=0)
    estimates = _fractions(max(1, math.ceil(largest * 5)) / 5, "{:.2f}")
    costs = _powers([cell.mean_queries for cell in cells if cell.mean_queries])
    graphs = [
        _graph("Runs that reject, with 95% intervals", study, cells, "rejection_rate", *rates),
        _graph("Mean estimate", study, cells, "mean_estimate", *estimates),
        _graph("Mean queries", study, [cell for cell in cells if cell.mean_queries], "mean_queries", *costs),
    ]
    return [graph for graph in graphs if graph.lines]


def _graph(title: str, study: StudyView, cells: list[Cell], figure: str, up: _Scale, ticks: _Ticks) -> Graph:
    places = _places(study.epsilons)
    lines: dict[int, list[Dot]] = {}
    for cell in sorted(cells, key=lambda cell: cell.epsilon):
        if (value := getattr(cell, figure)) is None:
            continue
        low, high = (cell.rate_low, cell.rate_high) if figure == "rejection_rate" else (value, value)
        dot = Dot(places[cell.epsilon], up(value), up(low or 0), up(high or 0), cell)
        lines.setdefault(study.testers.index(cell.tester), []).append(dot)
    across = [(x, f"{epsilon:g}") for epsilon, x in places.items()]
    return Graph(title, across[:: math.ceil(len(across) / _MOST_TICKS)], ticks, lines)


def _places(epsilons: Sequence[float]) -> dict[float, float]:
    """On a log scale, where a cost that is a power of ε is a straight line."""
    least, most = min(epsilons), max(epsilons)
    if least == most:
        return {least: (_LEFT + _RIGHT) / 2}
    unit = (_RIGHT - _LEFT) / math.log(most / least)
    return {each: round(_LEFT + unit * math.log(each / least), 1) for each in sorted(epsilons)}


def _height(share: float) -> float:
    return round(_BOTTOM - share * (_BOTTOM - _TOP), 1)


def _fractions(top: float, form: str) -> tuple[_Scale, _Ticks]:
    return lambda value: _height(value / top), [(_height(k / 4), form.format(top * k / 4)) for k in range(5)]


def _powers(values: list[float]) -> tuple[_Scale, _Ticks]:
    least = math.floor(math.log10(min(values, default=1)))
    span = max(1, math.ceil(math.log10(max(values, default=1))) - least)
    exponents = range(least, least + span + 1, math.ceil((span + 1) / _MOST_TICKS))
    ticks = [(_height((k - least) / span), f"{10**k:,}" if k < 5 else f"1e{k}") for k in exponents]
    return lambda value: _height((math.log10(value) - least) / span), ticks
