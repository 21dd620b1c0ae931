"""What a simulator gives the rest of the package."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from soilflux.files.schema import Schema
from soilflux.files.tables import Table
from soilflux.files.units import convert


@dataclass(frozen=True)
class Result:
    summary: dict[str, float]
    """In SI. Always holds `balance_error`."""
    series: pd.DataFrame
    """In SI, one row per output time. `time` is in seconds; a dated run also has `date`."""
    details: Any = field(default=None, repr=False)
    """Fields and maps for the simulator's own plots. Not part of the public interface."""
    notes: tuple[str, ...] = ()
    """What `soilflux run` says under the summary."""


@dataclass(frozen=True)
class Measure:
    """A result's unit inside the package, and the one in which people read it."""

    si: str = ""
    customary: str = ""

    def show(self, values: Any) -> Any:
        return convert(values, self.si, self.customary)


@dataclass(frozen=True)
class LaterStep:
    """Parameters that are calibrated after the others, on measurements of their own."""

    name: str
    key_prefixes: tuple[str, ...]
    measurements: tuple[str, ...]
    switch_off: Mapping[str, object] = field(default_factory=dict)
    """Overrides that spare a run this step's work, and change no other result."""


@dataclass(frozen=True)
class Rival:
    """One form of a model: the overrides that select it, and the range of each key that it fits."""

    overrides: Mapping[str, object]
    fit: Mapping[str, Sequence[float | str]]


class Observations(NamedTuple):
    table: Table
    overrides: Mapping[str, object] = {}
    """What every run needs so that it reports at the table's places and times."""


@dataclass(frozen=True)
class Simulator:
    schema: type[Schema]
    simulate: Callable[[Any], Result]
    """Takes a `schema`. Deterministic and silent; writes nothing; raises SolveError if it fails."""
    measures: Mapping[str, Measure]
    """The unit of each name in the summary and the series. `probes.0.head` may be listed as `head`."""
    write: Callable[[Any, Result, Path], None]
    """Writes the plots, maps and fields of a case's result into a folder."""

    axes: tuple[str, ...] = ("time",)
    """The series' columns against which observations may be given."""
    prepare_observations: Callable[[Any, Table], Observations] = lambda case, table: Observations(table)
    """Renames or adds columns: other names for a result, or conditions that make a run span its rows."""
    start: Callable[[Any], datetime | None] = lambda case: None
    """The date at time 0, for a series that has no column `date`. Dated readings count from it."""
    area: Callable[[Any], float] | None = None
    """In m². With it, an observed volume converts to a depth, and a mass per area to a mass."""
    running_totals: tuple[str, ...] = ()
    """The series' columns that accumulate, and so may be observed as amounts in each interval."""
    derived: Callable[[Any], Mapping[str, tuple[float, str]]] = lambda case: {}
    """Values and units that a calibration reports beside the fitted parameters, with standard errors."""
    later_steps: tuple[LaterStep, ...] = ()
    controls: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    """Named overrides under which a calibrated case is scored again, to show what a process adds."""
    restarts: int = 0
    """Further random trials from which a calibration polishes, where runs are cheap and minima are many."""
    rivals: Callable[[Any], Mapping[str, Rival]] = lambda case: {}
    """The forms of a case that `soilflux rank` fits and compares."""

    def switch_off_for(self, needed: Collection[str]) -> dict[str, Any]:
        """The overrides that switch off each later step of which no result is needed."""
        unneeded = (step for step in self.later_steps if set(step.measurements).isdisjoint(needed))
        return {key: value for step in unneeded for key, value in step.switch_off.items()}

    def measure(self, name: str) -> Measure:
        if name == "balance_error":
            return Measure()
        return self.measures[name if name in self.measures else name.rpartition(".")[2]]


def series_frame(columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """As `pd.DataFrame(columns)`, which takes a quarter of a short run's time."""
    if any(values.dtype != float for values in columns.values()):
        return pd.DataFrame(columns)
    return pd.DataFrame(np.array(list(columns.values())).T, columns=_index(tuple(columns)).copy(), copy=False)


@lru_cache(maxsize=16)
def _index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def balance_error(inflow: float, outflow: float, initial: float, final: float) -> float:
    """|in − out − Δstored| / (in + initial store), with 0/0 as 0."""
    missing = abs(inflow - outflow - (final - initial))
    total = inflow + initial
    return float(missing / total) if total else (0.0 if missing == 0 else float("inf"))
