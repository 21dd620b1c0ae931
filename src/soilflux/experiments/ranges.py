"""The range over which one key of a case is varied or fitted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from soilflux.files.errors import InputError, OutOfBounds
from soilflux.files.tables import Column
from soilflux.files.units import convert, join_quantity, split_quantity
from soilflux.simulators.cases import Case

MAX_RANGES = 100
WrittenRanges = Mapping[str, Sequence[float | str]]
"""Each dotted key with `[LOW, HIGH]` or `[LOW, HIGH, log]`."""
Values = dict[str, object]
"""Overrides by dotted key, as a case holds them."""


@dataclass(frozen=True)
class Range:
    """`low` and `high` are in `unit`, the one in which the user wrote the low end."""

    key: str
    low: float
    high: float
    unit: str = ""
    log: bool = False
    integer: bool = False

    @property
    def header(self) -> str:
        return Column(self.key, self.unit).header

    def _scaled(self, value: float) -> float:
        return math.log(value) if self.log else value

    @cached_property
    def _ends(self) -> tuple[float, float]:
        margin = 0.5 if self.integer else 0.0  # so that the ends are drawn as often as their neighbours
        return self._scaled(self.low - margin), self._scaled(self.high + margin)

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1."""
        start, stop = self._ends
        scaled = start + float(position) * (stop - start)
        value = min(max(math.exp(scaled) if self.log else scaled, self.low), self.high)
        return round(value) if self.integer else value

    def position(self, value: float) -> float:
        start, stop = self._ends
        return (self._scaled(value) - start) / (stop - start)

    def slope(self, value: float) -> float:
        """d value / d position."""
        start, stop = self._ends
        return (stop - start) * (value if self.log else 1.0)


def overrides(ranges: Sequence[Range], values: Sequence[float]) -> Values:
    return {
        span.key: join_quantity(round(value) if span.integer else float(value), span.unit)
        for span, value in zip(ranges, values, strict=True)
    }


def parse_ranges(case: Case, written: WrittenRanges) -> list[Range]:
    """Ranges from `KEY: [LOW, HIGH]` or `[LOW, HIGH, log]`, checked against the case."""
    if not 0 < len(written) <= MAX_RANGES:
        raise InputError(f"Give from 1 to {MAX_RANGES} ranges, such as 'rain.intensity=30 mm/h..120 mm/h'.")
    ranges = []
    for key, ends in written.items():
        try:
            span = parse_range(key, ends)
        except InputError as error:
            raise InputError(f"The range of {key}: {error}.") from None
        ranges.append(_checked(span, case))
    case.with_values(overrides(ranges, [span.low for span in ranges]))  # refuses two names of one key
    return ranges


def parse_range(key: str, ends: Sequence[float | str]) -> Range:
    if len(ends) < 2 or [str(word).strip().lower() for word in ends[2:]] not in ([], ["log"]):
        raise InputError("write LOW..HIGH or LOW..HIGH..log; in params.yaml, [LOW, HIGH] or [LOW, HIGH, log]")
    (low, unit), (high, high_unit) = split_quantity(ends[0]), split_quantity(ends[1])
    if bool(unit) != bool(high_unit) and "%" not in (unit, high_unit):
        raise InputError(
            f"give both ends a unit, as in '{low:g} {unit or high_unit}..{high:g} {unit or high_unit}'"
        )
    high = convert(high, high_unit, unit)
    if not low < high:
        raise InputError(f"{ends[0]} is not below {ends[1]}. Give the low end first")
    if len(ends) == 3 and low <= 0:
        raise InputError("a log scale needs a low end above 0. Raise it, or drop `log`")
    return Range(key, low, high, unit, log=len(ends) == 3)


def _checked(span: Range, case: Case) -> Range:
    """Refuse a range with an impossible end. One that only clashes with other keys costs just those runs."""
    problems, accepted = [], []
    for value in (span.low, span.high, span.at(0.5)):
        try:
            accepted.append(case.with_values(overrides([span], [value])).value(span.key))
        except OutOfBounds as error:
            raise InputError(f"The range of {str(error).removeprefix(f'{case.path}: ')}") from None
        except InputError as error:
            problems.append(error)
    if not accepted:
        raise problems[0]
    if not isinstance(accepted[0], int):
        return span
    if span.low % 1 or span.high % 1:
        raise InputError(f"The range of {span.key}: it is a count, so give whole numbers.")
    return Range(span.key, span.low, span.high, span.unit, span.log, integer=True)
