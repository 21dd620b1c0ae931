"""From a wind case to its result."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from soilflux.files.errors import SolveError
from soilflux.forcing.series import StepSeries
from soilflux.simulators.interface import Measure, Result, series_frame
from soilflux.simulators.wind.case import InfluxRecord, SoilClass, WindCase
from soilflux.simulators.wind.outcomes import NAMES, KnownWind, Outcome, RandomWeather
from soilflux.simulators.wind.process import ALL, evolve
from soilflux.simulators.wind.site import Site, describe_site

MASSES = (
    "eroded", "eroded_std", "eroded_std_weather", "eroded_std_counting", "eroded_at_mean_wind",
    "eroded_quantile", "remaining", "remaining_std", "remaining_quantile", "long_run_remaining",
)  # fmt: skip
NUMBERS = (
    "exceedance_probability", "worst_storms_share", "missing_values", "gaps",
    "weibull_shape", "calm_share", "autocorrelation",
)  # fmt: skip
MEASURES = (
    dict.fromkeys(MASSES, Measure("kg", "kg"))
    | dict.fromkeys(NUMBERS, Measure())
    | dict.fromkeys(("wind_speed", "mean_wind", "weibull_scale", "threshold"), Measure("m/s", "m/s"))
    | dict.fromkeys(("time", "time_to_level"), Measure("s", "s"))
    | {"missing_time": Measure("s", "h")}
)


def simulate(case: WindCase) -> Result:
    site = describe_site(case)
    try:
        with np.errstate(over="raise", invalid="raise"):
            outcome = RandomWeather(site) if site.climate else KnownWind(site, site.forcing(site.wind.values))
    except ArithmeticError:
        raise SolveError(
            "the erosion rate overflows. Check the rates, speeds and units in the case."
        ) from None

    summary = _figures(outcome, ALL, case)
    if case.wind.speed is None:
        summary |= _weather_figures(outcome, summary["eroded"])
    if site.measured:
        summary |= _gaps(site.measured)
    for number, soil in enumerate(case.classes):
        if len(case.classes) > 1 or soil.level is not None or soil.tolerable_loss is not None:
            own = _figures(outcome, slice(number, number + 1), soil)
            summary |= {f"classes.{number}.{name}": value for name, value in own.items()}
        summary[f"classes.{number}.threshold"] = site.thresholds[number]
    summary["balance_error"] = outcome.balance_error
    summary = {name: float(value) for name, value in summary.items()}
    return Result(summary, _series(outcome), outcome, tuple(_notes(site, summary)))


def _figures(outcome: Outcome, classes: slice, asked: WindCase | SoilClass) -> dict[str, float]:
    """The same figures for the total and for one class."""
    figures = {}
    for name in NAMES:
        figures[name] = outcome.mean[name][classes, -1].sum()
        figures[f"{name}_std"] = math.sqrt(outcome.final_variance(name, classes))
    figures["long_run_remaining"] = outcome.long_run[classes].sum()
    if asked.level is not None:
        figures["time_to_level"] = outcome.time_to_level(classes, asked.level)
    if asked.tolerable_loss is not None:
        figures["exceedance_probability"] = outcome.exceedance(classes, np.array([asked.tolerable_loss]))[0]
    if probabilities := outcome.site.case.quantiles:
        for name in NAMES:
            quantiles = outcome.quantiles(name, classes, np.array(probabilities))
            for probability, quantile in zip(probabilities, quantiles, strict=True):
                figures[f"p{100 * probability:.10g}.{name}_quantile"] = quantile
    return figures


def _weather_figures(outcome: Outcome, eroded: float) -> dict[str, float]:
    site, wind = outcome.site, outcome.site.wind
    widths = np.diff(wind.times)[wind.known]
    mean_wind = wind.values[wind.known] @ widths / widths.sum() if widths.sum() else 0.0
    if site.climate:
        mean_wind = site.climate.mean
    at_mean_wind = evolve(site.mass, site.even_forcing(mean_wind))
    figures = {
        "mean_wind": mean_wind,
        "eroded_at_mean_wind": at_mean_wind.mean("eroded")[:, -1].sum(),
        "worst_storms_share": min(outcome.worst_storms_loss / eroded, 1.0) if eroded else 0.0,
    }
    if isinstance(outcome, RandomWeather):
        figures["eroded_std_weather"] = math.sqrt(outcome.weather_variance("eroded", ALL))
        figures["eroded_std_counting"] = math.sqrt(outcome.counting_variance("eroded", ALL))
    if site.climate and site.measured:
        figures["weibull_shape"], figures["weibull_scale"] = site.climate.shape, site.climate.scale
        figures["calm_share"] = site.climate.calm_share
        figures["autocorrelation"] = site.climate.autocorrelation
    return figures


def _gaps(record: StepSeries) -> dict[str, float]:
    assert record.is_gap is not None
    unknown, gaps = ~record.known, record.is_gap.sum()
    missing_time = np.diff(record.times)[unknown].sum()
    return {"missing_values": unknown.sum() - gaps, "gaps": gaps, "missing_time": missing_time}


def _series(outcome: Outcome) -> pd.DataFrame:
    site, wind, times = outcome.site, outcome.site.wind, outcome.times
    series = {"time": times}
    if wind.start is not None and not wind.is_spliced:
        series["date"] = pd.Timestamp(wind.start).to_datetime64() + np.rint(times * 1e6).astype(
            "timedelta64[us]"
        )
    if not site.climate:
        series["wind_speed"] = wind.values[np.searchsorted(wind.times[1:-1], times)]
    for name in NAMES:
        series[name] = outcome.mean[name].sum(axis=0)
        series[f"{name}_std"] = np.sqrt(outcome.total_variance[name])
    for number in range(len(site.mass) if len(site.mass) > 1 else 0):
        series |= {f"classes.{number}.{name}": outcome.mean[name][number] for name in NAMES}
    return series_frame(series)


def _notes(site: Site, summary: dict[str, float]) -> Iterator[str]:
    case = site.case
    if site.measured and summary["missing_time"]:
        share = 100 * summary["missing_time"] / site.measured.end
        yield (
            f"The wind record has {summary['missing_values']:.0f} missing value(s) and {summary['gaps']:.0f} "
            f"gap(s): {summary['missing_time'] / 3600:.4g} h, or {share:.2g} % of its time. "
            + ("The fit leaves them out." if site.climate else "Nothing erodes then, so the loss is too low.")
        )
    if site.measured and site.measured.is_spliced:
        yield "The record's months come from different years, so its rows are taken in their own order."
    if site.climate:
        error = summary["eroded_std_weather"] / math.sqrt(case.wind.samples)
        yield (
            f"From {case.wind.samples} runs of synthetic weather; the mean loss has a standard error of "
            f"{error:.2g} kg."
        )
    if case.wind.weibull and not case.wind.weibull.autocorrelation:
        yield (
            "Each step's wind is independent of the last, which understates the spread and the storms. "
            "Set wind.weibull.autocorrelation; hourly winds have about 0.9."
        )
    for number, soil in enumerate(case.classes):
        if (case.surface.moisture or case.surface.cover) and not site.thresholds[number]:
            yield f"classes.{number} has no threshold, so moisture and cover do not protect it."
        units = soil.mass / case.mass_unit
        if abs(units - round(units)) > 1e-3 * units:
            yield f"classes.{number} holds {units:.4g} units; its quantiles are those of {round(units)}."
        if isinstance(soil.influx, InfluxRecord) and (empty := (~soil.influx.read().known).sum()):
            yield f"{soil.influx.file}: {empty} row(s) have no value and count as no influx."
