"""From a column case to its result."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from soilflux.files.errors import SolveError
from soilflux.forcing.flow import flux_series
from soilflux.forcing.series import StepSeries
from soilflux.simulators.column.breakthrough import SteadyColumn
from soilflux.simulators.column.case import ColumnCase
from soilflux.simulators.column.stepping import step_column
from soilflux.simulators.interface import Measure, Result, balance_error, series_frame

EVEN_INTERVALS = 600
ROWS_PER_FRONT_WIDTH = 12
MEASURES = {
    "time": Measure("s", "d"),
    "pore_volumes": Measure(),
    "concentration": Measure(),
    "resident_concentration": Measure(),
    "recovered_fraction": Measure(),
    "trapped_fraction": Measure(),
    "mean_arrival_time": Measure("s", "d"),
}


class Budget(NamedTuple):
    """At `duration`, as depths [m] of the inlet's solution."""

    entered: float
    left: float
    mobile: float
    immobile: float


def simulate(case: ColumnCase) -> Result:
    flux = flux_series(case.flux, case.flow)
    pore_volume = case.water_content * case.length
    asked = flux.time_to_reach(pore_volume * np.array(list(case.output.pore_volumes)))
    times = np.unique(np.r_[_default_times(case, flux), list(case.output.times), asked[np.isfinite(asked)]])
    if case.steps_through_time:
        log = step_column(case, flux, times)
        concentrations = np.array([log["flux_averaged"], log["resident"]])
        at_end = log[np.searchsorted(times, case.duration)]
        budget = Budget(*(float(at_end[term]) for term in Budget._fields))
    else:
        concentrations, budget = _invert(case, times)
    if not (is_stable := (np.abs(concentrations - 0.5) < 2).all(axis=0)).all():
        raise SolveError(
            f"the concentration at {case.observed_depth:g} m is unstable at {times[~is_stable][0]:g} s. "
            "Keep exchange.beta ≤ 1 and beta × k ≤ 1, and check the units in the case."
        )
    if case.exchange.is_diffusive and not case.flow:
        concentrations = concentrations.clip(0, 1)

    is_resident = case.detection == "resident" or (case.detection is None and case.depth is not None)
    series = {
        "time": times,
        "pore_volumes": flux.integral(times) / pore_volume,
        "concentration": concentrations[int(is_resident)],
        "resident_concentration": concentrations[1],
    }
    holding = case.length * case.mobile_water * (1 + case.capacity_ratio) * case.retardation
    summary = {
        "recovered_fraction": _share(budget.left, budget.entered),
        "trapped_fraction": _share(budget.immobile, budget.entered),
        "mean_arrival_time": float(flux.time_to_reach(np.array(holding))),
        "balance_error": balance_error(budget.entered, budget.left, 0.0, budget.mobile + budget.immobile),
    }
    return Result(summary, series_frame(series), details=flux, notes=_notes(case))


def steady_column(case: ColumnCase) -> SteadyColumn:
    return SteadyColumn(
        depth=case.observed_depth,
        velocity=case.flux / case.mobile_water,
        dispersion=case.dispersion,
        capacity_ratio=case.capacity_ratio,
        memory=case.exchange.transform,
        retardation=case.retardation,
    )


def _invert(case: ColumnCase, times: np.ndarray) -> tuple[np.ndarray, Budget]:
    column = steady_column(case)
    whole = replace(column, depth=case.length)
    terms = case.flux * whole.respond(whole.budget, np.array([case.duration]), case.inlet.end)[:, 0]
    entered = case.flux * min(case.duration, case.inlet.end)
    return column.concentrations(times, case.inlet.end), Budget(entered, *terms.tolist())


def _default_times(case: ColumnCase, flux: StepSeries) -> np.ndarray:
    """Evenly spaced output times, and more of them wherever a front may pass."""
    column = steady_column(case)
    width = min(math.sqrt(2 / column.peclet), 0.7)  # in ln t
    span = math.log1p(case.capacity_ratio) + 10 * width
    logs, spacing = np.linspace(0, span, min(int(ROWS_PER_FRONT_WIDTH * span / width), 400), retstep=True)
    fronts = column.travel_time * np.exp(logs - 5 * width)
    fronts = fronts[fronts * spacing < case.duration / EVEN_INTERVALS]
    further = np.r_[fronts, fronts + case.inlet.end, flux.times[:-1]]
    return np.r_[np.linspace(0, case.duration, EVEN_INTERVALS + 1), further[further < case.duration]]


def _share(part: float, whole: float) -> float:
    return min(max(part / whole, 0.0), 1.0) if whole else 0.0


def _notes(case: ColumnCase) -> tuple[str, ...]:
    if case.exchange.law == "none" and case.mobile_fraction < 1:
        return ("The immobile water takes no part. For the equilibrium equation, set mobile_fraction to 1.",)
    if not case.exchange.is_diffusive:
        return ("No diffusion gives this law, since beta or beta × k is above 1. The curve may overshoot.",)
    return ()
