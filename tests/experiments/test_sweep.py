import os
import signal

import numpy as np
import pandas as pd
import pytest

import soilflux
from soilflux import InputError, SolveError
from soilflux.experiments.compute import workers as workers_module
from soilflux.experiments.compute.settings import Compute
from soilflux.experiments.compute.workers import Failure, Workers
from soilflux.simulators.cases import Case

VARY = {"rain.intensity": ["30 mm/h", "12 cm/h"], "solute.exchange_depth": ["1 mm", "100 mm", "log"]}


@pytest.fixture
def case(cases):
    return Case.read(cases / "runoff.yaml")


@pytest.fixture
def eager_workers(monkeypatch):
    monkeypatch.setattr(workers_module, "START_SECONDS", 0.0)


def swept(case, out, vary=VARY, samples=32, workers=1):
    return soilflux.sweep(case, vary, samples=samples, workers=workers, out=out)


def test_the_design_has_one_run_in_each_stratum_and_each_row_is_that_runs_result(case, tmp_path):
    table = swept(case, tmp_path / "table.csv")
    intensity, depth = table["rain.intensity [mm/h]"], table["solute.exchange_depth [mm]"]
    assert sorted(((intensity - 30) / 90 * 32).astype(int)) == list(range(32))
    assert sorted((np.log10(depth) / 2 * 32).astype(int)) == list(range(32))
    rerun = soilflux.run(
        case.path, {"rain.intensity": f"{intensity[7]} mm/h", "solute.exchange_depth": f"{depth[7]} mm"}
    )
    assert table["solute_loss [mg]"][7] == pytest.approx(rerun.summary["solute_loss"] * 1e6, rel=1e-12)


def test_the_table_is_the_same_for_any_number_of_workers(case, tmp_path, eager_workers):
    for workers in (1, 3):
        swept(case, tmp_path / f"{workers}.csv", workers=workers)
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()


def test_failed_runs_stay_in_the_table_with_their_cause(case, tmp_path, caplog):
    table = swept(case, tmp_path / "table.csv", {"layers.0.initial_moisture": [0.3, 0.5]})
    too_wet = table["layers.0.initial_moisture"] > 0.421
    assert table["failure"][too_wet].str.contains("above the porosity").all()
    assert table["runoff [mm]"].isna().equals(too_wet)
    assert f"{too_wet.sum()} of 32 runs failed" in caplog.text


def test_a_sweep_in_which_every_run_fails_is_an_error(case, tmp_path):
    clashing = {"layers.0.initial_moisture": [0.42, 0.9], "layers.0.porosity": [0.1, 0.31]}
    with pytest.raises(SolveError, match="All 32 runs failed"):
        swept(case, tmp_path / "table.csv", clashing)
    assert not (tmp_path / "table.csv").exists()


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"rain.intensity": [30, 120]}, "needs a unit"),
        ({"rain.intensity": [30, "120 mm/h"]}, "give both ends a unit"),
        ({"rain.intensity": ["-30 mm/h", "120 mm/h"]}, "not allowed"),
        ({"rain.intensity": ["120 mm/h", "30 mm/h"]}, "low end first"),
        ({"rain.intensity": ["0 mm/h", "30 mm/h", "log"]}, "above 0"),
        ({"rain.intensity": ["30 mm/h"]}, "write LOW"),
        ({"rain.intense": ["1 mm/h", "30 mm/h"]}, "Did you mean 'intensity'"),
    ],
)
def test_a_bad_range_is_refused_before_any_run(case, tmp_path, vary, words):
    with pytest.raises(InputError, match=words):
        swept(case, tmp_path / "table.csv", vary)


def test_a_count_is_varied_in_whole_numbers(case, tmp_path):
    table = swept(case, tmp_path / "table.csv", {"refinement": [1, 2]}, samples=8)
    assert table["refinement"].value_counts().to_dict() == {1: 4, 2: 4}


def test_a_run_that_kills_its_worker_is_the_only_one_lost(case, eager_workers):
    parent = os.getpid()

    def square(_, job):
        if job == 17 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return job**2

    with Workers(case, Compute(workers=2)) as pool:
        done = dict(pair for chunk in pool.stream(square, list(enumerate(range(40)))) for pair in chunk)
    squares = [done[job] for job in sorted(done)]
    assert isinstance(squares.pop(17), Failure)
    assert squares == [job**2 for job in range(40) if job != 17]


def test_each_scenario_is_run_and_keeps_its_other_columns(case):
    scenarios = pd.DataFrame(
        {
            "name": ["drizzle", "as in the case", "burst"],
            "Rain.Intensity [cm/h]": [1, None, 12],
            "runoff [mm]": [0.5, 30, 90],
        },
        index=[7, 7, 3],
    )
    table = soilflux.sweep(case, scenarios=scenarios)
    assert list(table)[:3] == ["name", "Rain.Intensity [cm/h]", "balance_error"]
    assert table["rain [mm]"].tolist() == pytest.approx([10, 60, 120])
    assert table["given.runoff [mm]"].tolist() == [0.5, 30, 90]
    burst = soilflux.run(case, {"rain.intensity": "120 mm/h"}).summary
    assert table["runoff [mm]"][2] == pytest.approx(1000 * burst["runoff"])


def test_a_choice_is_varied_evenly_beside_a_range_and_an_unknown_one_is_refused():
    vary = {"layers.0.texture": ["sand", "clay"], "rain.intensity": ["30 mm/h", "90 mm/h"]}
    column = {
        "model": "hillslope", "slope": {"length": "1 m", "angle": "5 deg"}, "duration": "1 h",
        "layers": [{"thickness": "30 cm", "texture": "loam"}], "initial": {"pressure_head": "-1 m"},
        "rain": {"intensity": "10 mm/h", "duration": "30 min"}, "mesh": {"along": "50 cm", "down": "5 cm"},
    }  # fmt: skip
    table = soilflux.sweep(column, vary, samples=4, workers=1)
    runoff = table.groupby("layers.0.texture")["runoff [mm]"]
    assert runoff.size().tolist() == [2, 2]
    assert runoff.min()["clay"] > runoff.max()["sand"]
    with pytest.raises(InputError, match="peat"):
        soilflux.sweep(column, {"layers.0.texture": ["sand", "peat"]})


def test_a_scenarios_own_cells_come_back_as_written(case, tmp_path):
    given = tmp_path / "storms.csv"
    given.write_text("plot no,day,rain.intensity [mm/h]\n007,03/04/2020,30\n1.10,05/04/2020,60\n")
    table = soilflux.sweep(case, scenarios=given)
    assert table["plot no"].tolist() == ["007", "1.10"]
    assert table["day"].tolist() == ["03/04/2020", "05/04/2020"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"rain.intensty [mm/h]": [50]}, "Did you mean 'rain.intensity'"),
        ({"rain.intensity": [50]}, "row 0.*needs a unit"),
        ({"rain.intensity [mm/h]": [50, -5]}, "row 1.*not allowed"),
        ({"name": ["a"]}, "no column is named after a key"),
    ],
)
def test_a_bad_scenario_is_refused_before_any_run(case, columns, words):
    with pytest.raises(InputError, match=words):
        soilflux.sweep(case, scenarios=pd.DataFrame(columns))
