"""What a run keeps of its steps: totals, probes, one profile through time, and fields at chosen times."""

import numpy as np
import pandas as pd

from soilflux.files.thinning import thinned
from soilflux.simulators.hillslope.case import HillslopeCase
from soilflux.simulators.hillslope.fields import Fields, Snapshot
from soilflux.simulators.hillslope.mesh import Mesh
from soilflux.simulators.hillslope.newton import CAPPED
from soilflux.simulators.hillslope.routes import AIR, BOTTOM, ENDS, ROOTS, TOP
from soilflux.simulators.hillslope.solute import Plume
from soilflux.simulators.hillslope.stepping import Steps
from soilflux.simulators.hillslope.water import Water
from soilflux.simulators.interface import series_frame

STORM_FLOWS = ("rain", "infiltration", "runoff", "seepage", "drainage")
SEASON_FLOWS = (
    "irrigation", "evaporation", "transpiration", "evapotranspiration", "potential_evaporation",
    "potential_transpiration",
)  # fmt: skip
FLOWS = STORM_FLOWS + SEASON_FLOWS
STORM_SOLUTE = ("solute_leached", "solute_in_runoff", "solute_stored")
SEASON_SOLUTE = ("solute_added", "solute_uptake", "solute_decayed")
MAX_ROWS = 20_000  # of steps; the rows of the weather are all kept
MAX_PROFILES = 730
MIN_ROWS = 20  # a row of the weather that outlasts this share of the run is reported step by step


def probes_of(case: HillslopeCase) -> list[tuple[float, float]]:
    """The x and the depth of each."""
    if case.probes is not None:
        return [(case.length / 2 if probe.x is None else probe.x, probe.depth) for probe in case.probes]
    depth = 0.2 if case.thickness >= 0.2 else case.thickness / 2
    return [(case.length * sixths / 6, depth) for sixths in ((1, 3, 5) if case.slope else (3,))]


class Recorder:
    """Flows and masses are per horizontal area."""

    def __init__(self, case: HillslopeCase, water: Water, plume: Plume | None) -> None:
        self._water, self._plume, self._is_season = water, plume, case.is_season
        mesh, conditions, schedule = water.mesh, water.conditions, water.schedule
        self._volume = mesh.lumped(1.0)
        self._residual = mesh.by_layer([layer.theta_r for layer in case.layers])
        self._probe_nodes, self._probe_weights = _interpolation(mesh, probes_of(case))
        # Only a top that takes rain or seeps has runoff, not one under a fixed head or flux.
        self._spilling = np.flatnonzero((conditions.kind == CAPPED) & (conditions.route == TOP))
        self._spilling_inflow = schedule.levels @ conditions.inflow[:, TOP, self._spilling].sum(axis=1)
        self._by_weather = bool(case.weather)
        self._rows: list[np.ndarray] = []
        self._step_rows: list[np.ndarray] = []
        self._stride, self._steps = 1, 0
        self.totals = np.zeros(len(FLOWS))
        self.entered = self.left = 0.0
        self.fields = Fields(mesh, [], [], schedule.timeline.date)
        self.first_storage = self.storage

    @property
    def storage(self) -> float:
        return float(self._water.stored.sum() + self._residual.sum()) / self._water.mesh.length

    def begin(self) -> None:
        water, plume, time = self._water, self._plume, np.array([self._water.schedule.timeline.begin])
        solute = (plume.state.concentration[None], plume.state.ledger) if plume else None
        flows = np.zeros((1, 2 * len(FLOWS)))
        self._rows.append(self._table(time, flows, water.head[None], water.stored[None], solute, slice(None)))
        self.fields.profiles.append(self._now(time[0], _middle(water.mesh)))

    def add(self, steps: Steps, solute: tuple[np.ndarray, np.ndarray] | None) -> None:
        """`solute` is what the plume gives for these steps."""
        schedule, length = self._water.schedule, self._water.mesh.length
        rates = self._rates(steps)
        totals = self.totals + np.cumsum(steps.length[:, None] * rates, axis=0)
        self.totals = totals[-1]
        self.entered += steps.length @ np.maximum(steps.entering, 0.0).sum(axis=(1, 2)) / length
        self.left -= steps.length @ np.minimum(steps.entering, 0.0).sum(axis=(1, 2)) / length

        ends = schedule.periods["end"]
        is_row = (steps.time == ends[steps.period]) & schedule.reported[steps.period] & self._by_weather
        is_row |= steps.time == ends[-1]
        numbers = self._steps + 1 + np.arange(len(steps.time))
        is_step = (numbers % self._stride == 0) & ~is_row
        if self._by_weather:
            began = np.where(steps.period > 0, ends[steps.period - 1], schedule.timeline.begin)
            is_step &= ends[steps.period] - began > schedule.timeline.duration / MIN_ROWS
        self._steps = numbers[-1]
        for rows, kept in ((self._rows, is_row), (self._step_rows, is_step)):
            if kept.any():
                rows.append(
                    self._table(steps.time, np.c_[totals, rates], steps.head, steps.stored, solute, kept)
                )
        if is_step.any() and sum(map(len, self._step_rows)) > 2 * MAX_ROWS:
            self._step_rows, self._stride = [np.concatenate(self._step_rows)[::2]], 2 * self._stride
        if self._is_season:
            self._keep_profiles(steps, solute[0] if solute else None)

    def snapshot(self, time: float) -> None:
        self.fields.snapshots.append(self._now(time, np.arange(len(self._volume))))

    def series(self) -> pd.DataFrame:
        names = ["time", *FLOWS, *(f"{name}_rate" for name in FLOWS), "storage"]
        probed = ["head", "water_content"]
        if self._plume:
            names += STORM_SOLUTE + SEASON_SOLUTE
            probed.append("concentration")
        names += [f"probes.{probe}.{name}" for name in probed for probe in range(len(self._probe_nodes))]
        steps = np.concatenate([np.empty((0, len(names))), *self._step_rows])
        rows = np.concatenate(
            [*self._rows, steps[thinned(len(steps), MAX_ROWS - 2)] if len(steps) else steps]
        )
        rows = rows[np.argsort(rows[:, 0])]
        if self._by_weather:  # a row covers many steps
            changes = np.diff(rows[:, : 1 + len(FLOWS)], axis=0)
            rows[1:, 1 + len(FLOWS) : 1 + 2 * len(FLOWS)] = changes[:, 1:] / changes[:, :1]
        absent = () if self._is_season else SEASON_FLOWS + SEASON_SOLUTE
        columns = zip(names, rows.T, strict=True)
        series = series_frame(
            {name: values for name, values in columns if name.removesuffix("_rate") not in absent}
        )
        if self._is_season and self.fields.date:
            series.insert(1, "date", self.fields.date + pd.to_timedelta(rows[:, 0].round(3), unit="s"))
        return series

    def _rates(self, steps: Steps) -> np.ndarray:
        """(step, flow)"""
        catch, length = self._water.conditions.catch, self._water.mesh.length
        periods, caught = self._water.schedule.periods[steps.period], catch.sum() / length
        leaving = 0 - steps.entering.sum(axis=2).T / length
        offered = (periods["rain"] + periods["irrigation"]) * catch[self._spilling].sum()
        offered += self._spilling_inflow[steps.period]
        spilled = offered - steps.entering[:, TOP, self._spilling].sum(axis=1)
        rates = {
            **{name: caught * periods[name] for name in ("rain", "irrigation")},
            "infiltration": 0 - leaving[TOP],
            "runoff": np.where(
                spilled > 1e-12 * abs(offered), spilled / length, 0.0
            ),  # ignore rounding error
            "seepage": leaving[ENDS],
            "drainage": leaving[BOTTOM],
            "evaporation": leaving[AIR],
            "transpiration": leaving[ROOTS],
            "evapotranspiration": leaving[AIR] + leaving[ROOTS],
            "potential_evaporation": caught * periods["evaporation"],
            "potential_transpiration": periods["transpiration"],
        }
        return np.column_stack([rates[name] for name in FLOWS])

    def _table(
        self,
        time: np.ndarray,
        flows: np.ndarray,
        head: np.ndarray,
        stored: np.ndarray,
        solute: tuple[np.ndarray, np.ndarray] | None,
        kept: np.ndarray | slice,
    ) -> np.ndarray:
        """The rows of the series for the steps that are `kept`."""
        length, head, stored = self._water.mesh.length, head[kept], stored[kept]
        columns = [time[kept], flows[kept], (stored.sum(axis=1) + self._residual.sum()) / length]
        fields = [head, self._content(head, stored)]
        if solute:
            fields.append(solute[0][kept])
            fates = solute_fates(solute[1][kept], length)
            columns += [fates[name] for name in STORM_SOLUTE + SEASON_SOLUTE]
        columns += [(field[:, self._probe_nodes] * self._probe_weights).sum(axis=2) for field in fields]
        return np.column_stack(columns)

    def _content(self, head: np.ndarray, stored: np.ndarray) -> np.ndarray:
        return (stored - self._water.conditions.pond(head) + self._residual) / self._volume

    def _now(self, time: float, nodes: np.ndarray) -> Snapshot:
        water, content = self._water, self._content(self._water.head, self._water.stored)
        concentration = self._plume.state.concentration[nodes] if self._plume else None
        return Snapshot(time, water.head[nodes], content[nodes], concentration, water.flow)

    def _keep_profiles(self, steps: Steps, concentrations: np.ndarray | None) -> None:
        """The middle column, at the first step to end in each of MAX_PROFILES equal parts of the run."""
        timeline, nodes = self._water.schedule.timeline, _middle(self._water.mesh)
        times = np.r_[self.fields.profiles[-1].time, steps.time]
        kept = np.flatnonzero(np.diff(np.floor((times - timeline.begin) / timeline.duration * MAX_PROFILES)))
        heads = steps.head[kept]
        heads, contents = heads[:, nodes], self._content(heads, steps.stored[kept])[:, nodes]
        for step, head, content in zip(kept, heads, contents, strict=True):
            concentration = None if concentrations is None else concentrations[step, nodes]
            self.fields.profiles.append(Snapshot(steps.time[step], head, content, concentration))


def solute_fates(ledger: np.ndarray, length: float) -> dict[str, np.ndarray]:
    """Per horizontal area, from one LEDGER record or many."""
    left = ledger["left"].T
    fates = {
        "leached": left[BOTTOM] + left[ENDS],
        "in_runoff": left[TOP],
        "decayed": ledger["decayed"],
        "stored": ledger["stored"],
        "uptake": left[ROOTS],
        "added": ledger["entered"],
    }
    return {f"solute_{fate}": amount / length for fate, amount in fates.items()}


def _middle(mesh: Mesh) -> np.ndarray:
    return mesh.nodes[np.abs(mesh.x - mesh.x[-1] / 2).argmin()]


def _interpolation(mesh: Mesh, probes: list[tuple[float, float]]) -> tuple[np.ndarray, np.ndarray]:
    """The four nodes around each probe, and their weights."""
    columns, right = _bracket(mesh.x, [x for x, _ in probes])
    rows, below = _bracket(mesh.depth, [depth for _, depth in probes])
    nodes = mesh.nodes[columns[:, [0, 0, 1, 1]], rows[:, [0, 1, 0, 1]]]
    return nodes, np.c_[1 - right, 1 - right, right, right] * np.c_[1 - below, below, 1 - below, below]


def _bracket(lines: np.ndarray, positions: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """The lines on both sides of each position, and the weight of the second."""
    place = np.interp(positions, lines, np.arange(len(lines)))
    first = place.astype(int)
    return np.c_[first, np.minimum(first + 1, len(lines) - 1)], place - first
