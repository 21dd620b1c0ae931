"""From a runoff case to its result."""

import math

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from soilflux.files.errors import SolveError
from soilflux.files.thinning import thinned
from soilflux.forcing.series import StepSeries
from soilflux.physics.infiltration import GreenAmptProfile
from soilflux.physics.kinematic_wave import time_of_concentration
from soilflux.physics.slope_erosion import CANOPY_SHELTER
from soilflux.simulators.interface import Measure, Result, balance_error, series_frame
from soilflux.simulators.runoff.case import RunoffCase, Solute, Vegetation
from soilflux.simulators.runoff.immobile import Immobile, capacity_ratio, describe_immobile, immobile_solute
from soilflux.simulators.runoff.macropores import describe_pores
from soilflux.simulators.runoff.sediment import Erosion, describe_erosion
from soilflux.simulators.runoff.soil_column import describe_column
from soilflux.simulators.runoff.storm import Site, State, Steps, Topsoil, initial_state, run_storm

CELLS = 20
MAX_ROWS = 5000
MIN_CONDUCTIVITY = 1e-30  # m/s; replaces the 0 of a sealed layer, because Green–Ampt divides by it
MEASURES = {
    "time": Measure("s", "min"),
    "rain": Measure("m", "mm"),
    "runoff": Measure("m", "mm"),
    "infiltration": Measure("m", "mm"),
    "macropore_intake": Measure("m", "mm"),
    "time_to_runoff": Measure("s", "min"),
    "solute_loss": Measure("kg", "mg"),
    "rain_rate": Measure("m/s", "mm/h"),
    "runoff_rate": Measure("m/s", "mm/h"),
    "solute_loss_rate": Measure("kg/s", "mg/min"),
    "concentration": Measure("kg/m^3", "mg/L"),
    "exchange_concentration": Measure("kg/m^3", "mg/L"),
    "interception": Measure("m", "mm"),
    "discharge": Measure("m^3/s", "L/min"),
    "sediment_yield": Measure("kg", "kg"),
    "soil_loss": Measure("kg/m^2", "t/ha"),
    "sediment_discharge": Measure("kg/s", "g/min"),
    "sediment_concentration": Measure("kg/m^3", "g/L"),
    "sorbed_loss": Measure("kg", "mg"),
}
SOIL_COLUMNS = ("sediment_yield", "soil_loss", "sediment_discharge", "sediment_concentration")
SUMMARY = (
    "rain", "interception", "runoff", "infiltration", "macropore_intake", "time_to_runoff",
    "sediment_yield", "soil_loss", "solute_loss", "sorbed_loss", "balance_error",
)  # fmt: skip


def simulate(case: RunoffCase) -> Result:
    rain = case.rain.hyetograph()
    area = case.plot.length * case.plot.width
    applied = case.solute.applied / area if case.solute else 0.0
    site = _site(case)
    state = initial_state(CELLS * case.refinement, site, applied / (1 + capacity_ratio(case.solute)))
    immobile = describe_immobile(case, state.concentration)
    erosion = describe_erosion(case, len(state.depth))
    log, first_outflow = run_storm(
        site,
        state,
        immobile,
        erosion,
        rain.times,
        np.r_[rain.values, 0.0],
        case.duration or math.inf,
        _steps(case, rain),
    )
    finite = np.isfinite(structured_to_unstructured(log)).all(axis=1)
    if not finite.all():
        raise SolveError(
            f"the outlet's flow is not finite after {log['time'][finite].max(initial=0.0):g} s. "
            "Check the sizes and units in the case."
        )

    totals = dict(zip(log.dtype.names, log[-1].item(), strict=True))
    error = _balance_error(site, state, immobile, erosion, totals, applied)
    series = _series(case, log[thinned(len(log), MAX_ROWS)])
    last = {name: float(values[-1]) for name, values in series.items()}
    last |= {"time_to_runoff": first_outflow, "balance_error": error}
    return Result({name: last[name] for name in SUMMARY if name in last}, series_frame(series))


def _series(case: RunoffCase, log: np.ndarray) -> dict[str, np.ndarray]:
    """Masses are of the whole plot. A block that the case lacks adds no columns."""
    area = case.plot.length * case.plot.width
    series = {name: log[name] for name in log.dtype.names or ()}
    for name in ("solute_loss", "sorbed_loss", "sediment_yield"):
        series[name] = area * log[name]
    series["solute_loss_rate"] = area * (
        log["runoff_rate"] * log["concentration"] + series.pop("sorbed_loss_rate")
    )
    series["discharge"] = area * log["runoff_rate"]
    series["sediment_discharge"] = series["discharge"] * log["sediment_concentration"]
    series["soil_loss"] = log["sediment_yield"]
    absent = {"interception": not case.vegetation, "sorbed_loss": not (case.sediment and case.solute)}
    absent |= dict.fromkeys(SOIL_COLUMNS, not case.sediment)
    return {name: values for name, values in series.items() if not absent.get(name)}


def _conveyance(case: RunoffCase) -> float:
    return math.sqrt(math.tan(case.plot.slope)) / case.plot.manning


def _site(case: RunoffCase) -> Site:
    top = case.layers[0]
    profile = GreenAmptProfile(
        thickness=np.array([layer.thickness for layer in case.layers]),
        conductivity=np.array([max(layer.conductivity, MIN_CONDUCTIVITY) for layer in case.layers]),
        suction=np.array([layer.suction for layer in case.layers]),
        deficit=np.array([layer.porosity - layer.initial_moisture for layer in case.layers]),
    )
    solute = case.solute or Solute.model_construct(
        applied=0, exchange_depth=top.thickness / 2, detachability=0
    )
    vegetation, seal = case.vegetation or Vegetation(), case.surface.seal
    exposed = (1 - CANOPY_SHELTER * vegetation.cover) * (1 - vegetation.ground_cover)
    return Site(
        profile=profile,
        pores=describe_pores(case.macropores, profile),
        column=describe_column(case.layers, solute, case.refinement),
        conveyance=_conveyance(case),
        drainage_rate=_conveyance(case) * CELLS * case.refinement / case.plot.length,
        stirring=exposed * solute.detachability * top.porosity / top.bulk_density,
        has_solute=case.solute is not None,
        topsoil=Topsoil(
            conductivity=float(profile.conductivity[0]),
            sealing=seal.sealing(vegetation.cover, vegetation.ground_cover) if seal else 0.0,
            sealed_ratio=seal.conductivity_ratio if seal else 1.0,
            storage=case.surface.storage,
        ),
        cover=vegetation.cover,
        canopy_filling=vegetation.interception,
    )


def _steps(case: RunoffCase, rain: StepSeries) -> Steps:
    heaviest = max(float(rain.values.max()), 1e-7)
    rise = time_of_concentration(case.plot.length, _conveyance(case), heaviest)
    shortest = min(max(min(rise, rain.end) / 100, 0.01), 2.0)
    longest = max(3e-4 / heaviest, rain.end / 50_000)  # 0.3 mm of rain, unless the record is very long
    return Steps(*(value / case.refinement for value in (shortest, longest, 0.04)))


def _balance_error(
    site: Site,
    state: State,
    immobile: Immobile | None,
    erosion: Erosion,
    totals: dict[str, float],
    applied: float,
) -> float:
    in_soil = state.infiltrated + state.in_pores + state.in_walls.sum(axis=1)
    water_left = totals["runoff"] + totals["interception"] + state.through_pores.mean()
    solute_stored = state.surface_solute + state.concentration @ site.column.capacity
    loads = erosion.loads
    solute_stored += immobile_solute(immobile, site.column) + loads["sorbed"]
    soil_left = totals["sediment_yield"] + loads["settled"].mean()
    return max(
        balance_error(totals["rain"], water_left, 0.0, (state.depth + in_soil).mean()),
        balance_error(0.0, totals["solute_loss"] + state.leached.mean(), applied, solute_stored.mean()),
        balance_error(loads["detached"].mean(), soil_left, 0.0, loads["soil"].mean()),
    )
