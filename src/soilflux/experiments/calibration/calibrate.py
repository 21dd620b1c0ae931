"""A whole calibration: fit the case, draw from the posterior, and compare it with every observation."""

from collections.abc import Mapping
from pathlib import Path

from soilflux.experiments.calibration.comparison import (
    Comparison,
    compare,
    curves,
    event_scores,
    points,
    pooled_scores,
)
from soilflux.experiments.calibration.failure import failures
from soilflux.experiments.calibration.fitting import fit
from soilflux.experiments.calibration.intervals import band_columns, with_intervals
from soilflux.experiments.calibration.observations import Event, places_of, read_events
from soilflux.experiments.calibration.posterior.inference import Inference, infer
from soilflux.experiments.calibration.profile import Profile
from soilflux.experiments.calibration.record import Parameter, Record, Scores
from soilflux.experiments.calibration.result import Calibration, write_calibration
from soilflux.experiments.calibration.settings import FitSettings
from soilflux.experiments.calibration.uncertainty import Estimate, bound_reached, derived_values
from soilflux.experiments.compute.settings import Compute
from soilflux.experiments.compute.workers import Workers
from soilflux.experiments.conditions import with_our_names
from soilflux.experiments.tracking import Run
from soilflux.files.errors import InputError, SolveError, notify
from soilflux.files.journal import exclusive
from soilflux.files.tables import Table
from soilflux.files.tables.layout import comparable
from soilflux.files.text import Row
from soilflux.simulators.cases import Case

USUAL_POSTERIOR_RUNS = 200  # it stops once it has enough, mostly far below its budget


def calibrate_case(
    case: Case,
    observed: Table,
    settings: FitSettings,
    compute: Compute,
    run: Run,
    out: Path | None = None,
    journals: Path | None = None,
) -> Calibration:
    """The result is also written to `out`, if given. Finished runs are kept in `journals`, if given."""
    observed = with_our_names(observed, settings.columns)
    events = read_events(case, observed, settings.validation)
    run.table(observed, "calibration")
    run.params({"case": case.path} | settings.model_dump() | {"observed": observed.source})
    with exclusive(journals and journals / "calibration"):
        conditions = [event.conditions for event in events]
        expected = settings.trials + min(settings.posterior, USUAL_POSTERIOR_RUNS)
        with Workers(case, compute, expected, conditions) as workers:
            estimates, inference = fit(workers, events, settings, journals, run), None
            if settings.posterior:
                inference = infer(workers, events, estimates, settings.posterior, settings.seed, journals)
        fitted = {key: value for step in estimates for key, value in step.overrides.items()}
        calibration = _result(
            case.with_values(fitted), events, estimates, inference, observed, settings.synthetic
        )
        run.artifacts(lambda folder: write_calibration(calibration, folder), out)
    run.params({"fitted": fitted})
    run.metrics(calibration.record.metrics)
    return calibration


def _result(
    case: Case,
    events: list[Event],
    estimates: list[Estimate],
    inference: Inference | None,
    observed: Table,
    synthetic: bool,
) -> Calibration:
    comparisons = _compare_all(case, events, {})
    controls = {name: _compare_all(case, events, values) for name, values in case.simulator.controls.items()}
    parameters = [
        Parameter(
            name=span.key, value=value, unit=span.unit, standard_error=error,
            low=span.low, high=span.high, log=span.log, on_bound=bound_reached(span, value),
        )
        for step in estimates
        for span, value, error in zip(step.ranges, step.values, step.standard_errors, strict=True)
    ]  # fmt: skip
    # After a failure, advice on single parameters, such as to widen a range, would only mislead.
    failed = list(failures(points(comparisons), parameters, case.simulator, events[0].axis is not None))
    record = Record(
        synthetic=synthetic,
        observed=Path(str(observed.source)).name,
        units={comparable(column.name): column.unit for column in observed.columns if column.unit},
        case_folder=str(case.path.parent.resolve()),
        places=places_of(events),
        parameters=parameters,
        derived=derived_values(case.with_values(events[0].conditions), estimates),
        correlations={
            span.key: dict(zip((other.key for other in step.ranges), row, strict=True))
            for step in estimates
            for span, row in zip(step.ranges, step.correlation.tolist(), strict=True)
        },
        profiles={
            step.ranges[profile.index].key: _profile_rows(step, profile)
            for step in estimates
            for profile in step.profiles
        },
        warnings=failed or [warning for step in estimates for warning in step.warnings()],
        scores=pooled_scores(comparisons),
        events=event_scores(comparisons),
        controls={
            name: Scores(scores=pooled_scores(found), events=event_scores(found))
            for name, found in controls.items()
            if found
        },
    )  # fmt: skip
    if inference is None:
        return Calibration(case, points(comparisons), record, curves(comparisons))
    banded = points(comparisons).join(band_columns(case, events, comparisons, inference))
    record = with_intervals(record, case.with_values(events[0].conditions), banded, inference, bool(failed))
    return Calibration(case, banded, record, curves(comparisons), inference.draws)


def _compare_all(case: Case, events: list[Event], overrides: Mapping[str, object]) -> list[Comparison]:
    found = []
    for event in events:
        try:
            found += compare(case, event, event.run(case, overrides))
        except (InputError, SolveError) as error:
            if not event.held_out and not overrides:
                raise
            notify(f"'{event.name}' could not be scored: {error}")
    return found


def _profile_rows(step: Estimate, profile: Profile) -> list[Row]:
    return [
        {
            step.ranges[profile.index].key: point.count,
            "misfit": point.squares / len(step.residuals),
            "fits as well": point in profile.plausible,
            **{
                span.header: value
                for span, value in zip(step.ranges, point.values, strict=True)
                if not span.integer
            },
        }
        for point in profile.points
    ]
