"""From a catchment case to its result."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from soilflux.files.errors import SolveError
from soilflux.simulators.catchment.basin import Basin, read_basin
from soilflux.simulators.catchment.case import CatchmentCase
from soilflux.simulators.catchment.channels import fill_with_baseflow
from soilflux.simulators.catchment.forcing import Forcing, read_forcing
from soilflux.simulators.catchment.layout import Layout, lay_out
from soilflux.simulators.catchment.site import describe_site
from soilflux.simulators.catchment.storm import ORIGINS, WATER_TERMS, Site, run_storm
from soilflux.simulators.interface import Measure, Result, balance_error, series_frame

_DEPTHS = ("antecedent_rain", "rain", "interception", "infiltration", "baseflow", "runoff")
SEDIMENT = {
    "peak_sediment_discharge": Measure("kg/s", "kg/s"),
    "sediment_yield": Measure("kg", "t"),
    **dict.fromkeys(ORIGINS, Measure("kg", "t")),
    "sediment_discharge": Measure("kg/s", "kg/s"),
    "sediment_concentration": Measure("kg/m^3", "kg/m^3"),
}
MEASURES = {
    "time": Measure("s", "h"),
    "area": Measure("m^2", "km^2"),
    "snap_distance": Measure("m", "m"),
    **dict.fromkeys(_DEPTHS, Measure("m", "mm")),
    "peak_discharge": Measure("m^3/s", "m^3/s"),
    "time_to_peak": Measure("s", "h"),
    "rain_rate": Measure("m/s", "mm/h"),
    "discharge": Measure("m^3/s", "m^3/s"),
    **SEDIMENT,
}


@dataclass(frozen=True)
class Details:
    basin: Basin
    erosion: np.ndarray
    deposition: np.ndarray
    """In each cell [kg/m²], its channel included."""
    collapses: np.ndarray
    """Of the bank of each channel cell."""
    discharge_by_origin: dict[str, np.ndarray]


def simulate(case: CatchmentCase) -> Result:
    basin = read_basin(case)
    forcing = read_forcing(case, basin)
    layout = lay_out(basin, in_one_tile=case.subsurface is not None)
    site = describe_site(case, basin, layout, forcing)
    land = site.land
    antecedent = float(np.sum(land.patches["taken_up"] * land.patches["area"]))
    land.tiles["content"] = content = antecedent if case.subsurface else 0.0
    baseflow = land.store.baseflow_share * content / land.store.residence_time
    fill_with_baseflow(site.reaches, baseflow)
    initial_water = content + _surface_water(site)
    log = run_storm(site, forcing)
    _check_finite(log, forcing.edges)
    content = land.tiles["content"].sum()

    totals = {name: float(log[name].sum()) for name in (*WATER_TERMS, *ORIGINS)}
    steps = np.diff(forcing.edges)
    by_origin = {name: np.r_[0.0, log[name] / steps] for name in ORIGINS}
    series = _series(forcing, log["rain"] / land.area, np.r_[baseflow, log["runoff"] / steps], by_origin)
    water_left = totals["runoff"] + totals["seepage"] + totals["interception"]
    sediment_yield = sum(totals[name] for name in ORIGINS)
    summary = {
        "area": land.area,
        "snap_distance": basin.snap_distance,
        "antecedent_rain": antecedent / land.area,
        **{name: totals[name] / land.area for name in WATER_TERMS if name != "seepage"},
        "peak_discharge": float(series["discharge"].max()),
        "time_to_peak": float(forcing.edges[series["discharge"].argmax()]),
        "peak_sediment_discharge": float(series["sediment_discharge"].max()),
        "sediment_yield": sediment_yield,
        **{name: totals[name] for name in ORIGINS},
        "balance_error": max(
            balance_error(totals["rain"], water_left, initial_water, content + _surface_water(site)),
            _sediment_balance_error(site, sediment_yield),
        ),
    }
    erosion, deposition = (_per_area(site, basin, layout, name) for name in ("eroded", "deposited"))
    details = Details(basin, erosion, deposition, site.reaches["collapses"][:-1].copy(), by_origin)
    notes = (*basin.notes, *forcing.notes, *_remarks(case, site, summary))
    return Result(summary, series_frame(series), details, notes)


def _check_finite(log: np.ndarray, edges: np.ndarray) -> None:
    if (broken := ~np.isfinite(log.view(float).reshape(len(log), -1)).all(axis=1)).any():
        raise SolveError(
            f"the flow at the outlet is not finite after {edges[broken.argmax()]:g} s. "
            "Check the sizes and units in the case."
        )


def _series(
    forcing: Forcing, rain: np.ndarray, discharge: np.ndarray, by_origin: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """A row's rates are those of the step that ends at its time."""
    series = {"time": forcing.edges}
    if forcing.start:
        series["date"] = np.datetime64(forcing.start, "us") + np.round(1e6 * forcing.edges).astype("m8[us]")
    sediment = np.sum(list(by_origin.values()), axis=0)
    return series | {
        "rain_rate": np.r_[0.0, rain / np.diff(forcing.edges)],
        "discharge": discharge,
        "sediment_discharge": sediment,
        "sediment_concentration": np.divide(sediment, discharge, out=0 * sediment, where=discharge > 0),
    }


def _surface_water(site: Site) -> float:
    in_hollows = site.land.patches["stored"] @ site.land.patches["area"]
    return float(in_hollows + site.land.blocks["water"].sum() + site.reaches["water"].sum())


def _sediment_balance_error(site: Site, sediment_yield: float) -> float:
    eroded, deposited = (
        site.land.blocks[name].sum() + site.reaches[name].sum() for name in ("eroded", "deposited")
    )
    in_channels = sum(site.reaches[f"from_{name}"].sum() for name in ("splash", "slopes", "bed", "banks"))
    return balance_error(
        eroded, sediment_yield + deposited, 0.0, site.land.blocks["load"].sum() + in_channels
    )


def _per_area(site: Site, basin: Basin, layout: Layout, name: str) -> np.ndarray:
    mass = layout.to_cells(site.land.blocks[name])
    mass[basin.channels] += site.reaches[name][:-1]
    return mass / basin.area


def _remarks(case: CatchmentCase, site: Site, summary: dict[str, float]) -> Iterator[str]:
    blocks, held = site.land.blocks, case.surface.storage * case.infiltration.reinfiltration
    on_slopes = np.maximum(blocks["water"] - held * blocks["area"], 0.0).sum()
    on_its_way = (on_slopes + site.reaches["water"].sum()) / site.land.area
    if not summary["runoff"] and not on_its_way:
        yield "The storm makes no runoff."
    elif on_its_way > 0.1 * summary["runoff"] and not case.subsurface:
        yield f"{1000 * on_its_way:.3g} mm of runoff have yet to reach the outlet. Lengthen the run."
    if site.banks.dry_count > len(site.reaches) - 1 > 0:
        yield f"gravity.count is above the {len(site.reaches) - 1} channel cells, so every bank collapses."
