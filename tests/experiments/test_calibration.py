import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import soilflux
from soilflux import InputError
from soilflux.experiments.compute import workers
from soilflux.simulators import runoff
from soilflux.simulators.cases import Case
from soilflux.simulators.interface import LaterStep

CONDUCTIVITY = {"layers.0.conductivity": ["1 mm/h", "30 mm/h", "log"]}
DETACHABILITY = {"solute.detachability": ["50 kg/m^3", "2000 kg/m^3", "log"]}
TRUTH = {"layers.0.conductivity": "9 mm/h", "solute.detachability": "700 kg/m^3"}
INTENSITIES = [50, 70, 90, 110, 130]


@pytest.fixture
def case(cases):
    return Case.read(cases / "runoff.yaml", {"rain.duration": "20 min"})


@pytest.fixture
def fit(case, tmp_path):
    def fit(frame, ranges, out="out", processes=1, **settings):
        return soilflux.calibrate(
            case,
            frame,
            ranges,
            workers=processes,
            out=tmp_path / out,
            **{"trials": 8, "posterior": 0} | settings,
        )

    return fit


def synthetic(case, truth=TRUTH):
    runs = [
        case.with_values(truth | {"rain.intensity": f"{each} mm/h"}).run().summary for each in INTENSITIES
    ]
    return pd.DataFrame(
        {
            "Rain.Intensity [cm/h]": np.divide(INTENSITIES, 10),
            "runoff [cm]": [100 * each["runoff"] for each in runs],
            "solute_loss [g]": [1000 * each["solute_loss"] for each in runs],
        }
    )


def values(outcome):
    return outcome.parameters["value"].tolist()


def test_known_parameters_are_recovered_and_written_as_a_case(case, fit, tmp_path):
    outcome = fit(synthetic(case), CONDUCTIVITY | DETACHABILITY)
    assert values(outcome) == pytest.approx([9, 700], rel=1e-3)
    calibrated = soilflux.run(tmp_path / "out" / "case.yaml").summary
    assert calibrated["solute_loss"] == pytest.approx(
        case.with_values(TRUTH).run().summary["solute_loss"], rel=1e-3
    )
    assert (tmp_path / "out" / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "out" / "calibration.json").read_text())["format"] == 1


def test_a_series_gives_the_estimate_and_standard_error_of_scipys_curve_fit(case, fit):
    times = np.arange(8, 20) * 60.0

    def curve(times, conductivity):
        series = case.with_values({"layers.0.conductivity": f"{conductivity} mm/h"}).run().series
        return np.interp(times, series["time"], series["runoff"])

    noisy = curve(times, 9) + np.random.default_rng(0).normal(0, 1e-4, len(times))
    (expected,), covariance = curve_fit(curve, times, noisy, [8], epsfcn=1e-5)
    (found,) = fit(
        pd.DataFrame({"time [min]": times / 60, "runoff [m]": noisy}), CONDUCTIVITY
    ).parameters.to_dict("records")
    assert found["value"] == pytest.approx(expected, rel=2e-3)
    assert found["standard_error"] == pytest.approx(covariance[0, 0] ** 0.5, rel=0.03)


def test_a_reading_after_the_surface_has_drained_is_the_storms_total(case, fit):
    total = case.with_values(TRUTH).run().summary["runoff"]
    outcome = fit(pd.DataFrame({"time [h]": [2.0], "runoff [m]": [total]}), CONDUCTIVITY)
    assert values(outcome) == pytest.approx([9], rel=1e-3)


def test_it_says_which_parameters_sit_on_a_bound_or_have_no_effect(case, fit):
    narrow = {"layers.0.conductivity": ["1 mm/h", "5 mm/h"]}
    warnings = fit(synthetic(case).iloc[:, :2], narrow | DETACHABILITY).warnings
    assert any("layers.0.conductivity sits on its upper bound" in each for each in warnings)
    assert any("solute.detachability has no effect" in each for each in warnings)


def test_it_says_which_parameters_cannot_be_told_apart(case, fit):
    applied = {"solute.applied": ["500 mg", "2000 mg"]}
    warnings = fit(synthetic(case), applied | DETACHABILITY).warnings
    assert any("solute.applied and solute.detachability can't be told apart" in each for each in warnings)


def test_validation_events_are_scored_but_do_not_move_the_fit(case, fit):
    frame = synthetic(case).iloc[:, :2].assign(event=list("abcde"))
    frame.loc[4, "runoff [cm]"] *= 2
    outcome = fit(frame, CONDUCTIVITY, validation=["e"])
    assert values(outcome) == pytest.approx([9], rel=1e-3)
    errors = {row["role"]: row["mean error [%]"] for row in outcome.scores.to_dict("records")}
    assert errors == pytest.approx({"calibration": 0, "validation": 50}, abs=0.1)


def test_weights_for_peaks_are_not_dragged_by_one_event_that_is_far_off(case, fit):
    frame = synthetic(case).iloc[:, :2]
    frame.loc[2, "runoff [cm]"] *= 0.3
    (robust,), (squared,) = (
        values(fit(frame, CONDUCTIVITY, each, weights=each)) for each in ("peaks", "relative")
    )
    assert abs(robust - 9) < 0.5 * abs(squared - 9)


def test_weights_for_peaks_match_the_crest_and_the_total_of_a_series(case, fit):
    series = case.with_values(TRUTH).run().series.iloc[::4]
    frame = pd.DataFrame({"time [s]": series["time"], "runoff_rate [m/s]": series["runoff_rate"]})
    outcome = fit(frame, CONDUCTIVITY, weights="peaks")
    assert values(outcome) == pytest.approx([9], rel=0.02)


def test_a_later_step_leaves_the_first_steps_parameters_alone(case, fit, monkeypatch):
    later = LaterStep("solute", ("solute.",), ("solute_loss",))
    monkeypatch.setattr(runoff, "SIMULATOR", dataclasses.replace(runoff.SIMULATOR, later_steps=(later,)))
    frame = synthetic(case)
    frame["solute_loss [g]"] *= [1, 2, 1, 2, 1]
    assert values(fit(frame, CONDUCTIVITY | DETACHABILITY))[0] == pytest.approx(9, rel=1e-3)


def test_poor_trials_are_pruned_and_the_result_is_the_same_for_any_number_of_workers(
    case, fit, tmp_path, monkeypatch
):
    monkeypatch.setattr(workers, "START_SECONDS", 0.0)
    one, two = (
        fit(synthetic(case), CONDUCTIVITY, str(count), count, trials=24, posterior=48) for count in (1, 2)
    )
    assert one.record.model_dump_json() == two.record.model_dump_json()
    assert one.draws.equals(two.draws)
    lines = map(json.loads, (tmp_path / "1" / "journal" / "optuna.journal").read_text().splitlines())
    states = [line["state"] for line in lines if "draw" in line.get("user_attrs", {})]
    assert len(states) == 24
    assert set(states) == {1, 2}  # complete and pruned


def test_a_journal_is_not_reused_for_other_observations(case, fit):
    fit(synthetic(case), CONDUCTIVITY)
    other = synthetic(case, {"layers.0.conductivity": "4 mm/h"})
    assert values(fit(other, CONDUCTIVITY)) == pytest.approx([4], rel=1e-3)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"loss [mg]": [1.0]}, "no column is named after a result"),
        ({"runoff": [1.0]}, "it has no unit"),
        ({"runoff [kg]": [1.0]}, "cannot be converted"),
        ({"rain.intensty [mm/h]": [50.0], "runoff [mm]": [1.0]}, "Did you mean 'rain.intensity'"),
        ({"rain.intensity [mm/h]": [-5.0], "runoff [mm]": [1.0]}, "row 0.*not allowed"),
        ({"time [h]": [9.0], "duration [h]": [1.0], "runoff [mm]": [1.0]}, "outside the run"),
        ({"runoff_rate [mm/h]": [1.0]}, "Add a column `time`"),
    ],
)
def test_unusable_observations_are_refused(fit, columns, words):
    with pytest.raises(InputError, match=words):
        fit(pd.DataFrame(columns), CONDUCTIVITY)
