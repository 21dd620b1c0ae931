import copy
import getpass
import json
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

import soilflux
from soilflux.anfis.model.surrogate import Surrogate
from soilflux.experiments.tracking.store import QUIET_MLFLOW, page_of_runs
from tests.conftest import ROOT
from tests.projects import SMALL_STUDY, call, commit_all, plan_studies, stages_run, write_studies

STUDY = SMALL_STUDY | {
    "question": "How much washes off?",
    "set": {},
    "calibrate": {
        "observed": "data/observed/flume_bromide.csv",
        "trials": 4,
        "polish": 3,
        "posterior": 48,
        "fit": {"solute.detachability": ["100 kg/m^3", "900 kg/m^3"]},
    },
}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A clone in which the pipeline has run once."""
    folder = tmp_path_factory.mktemp("clone")
    for name in ("pipelines", "data/cases", "data/observed"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / ".dvc").mkdir()
    for name in (".gitattributes", ".dvcignore", ".gitignore", ".dvc/config", ".dvc/.gitignore"):
        shutil.copy(ROOT / name, folder / name)
    observed = folder / STUDY["calibrate"]["observed"]
    observed.write_bytes(observed.read_bytes().replace(b"\n", b"\r\n"))
    plan_studies(folder, runoff=STUDY)
    commit_all(folder)
    assert "evaluate@runoff" in stages_run(
        folder, SOILFLUX_TRACKING="on", MLFLOW_TRACKING_URI="", DVC_ROOT=str(folder)
    )
    return folder


@pytest.fixture
def mlflow(monkeypatch):
    for name, value in QUIET_MLFLOW.items():
        monkeypatch.setenv(name, value)
    import mlflow.pyfunc

    yield mlflow
    mlflow.set_tracking_uri(None)


def runs_in(clone, mlflow):
    mlflow.set_tracking_uri(f"sqlite:///{clone}/mlflow.db")
    return {
        run.info.run_name: run
        for run in mlflow.search_runs(experiment_names=["runoff"], output_format="list")
    }


def test_every_stage_and_trial_is_in_mlflow(clone, mlflow):
    runs, client = runs_in(clone, mlflow), mlflow.MlflowClient()
    commit = call("git", "rev-parse", "HEAD", cwd=clone).strip()
    for stage in ("calibrate", "simulate", "train", "evaluate"):
        run = runs[f"{stage}@runoff"]
        assert (run.info.status, run.data.tags["mlflow.source.git.commit"]) == ("FINISHED", commit)
        assert run.data.params and run.data.metrics
        assert any(each.path.endswith(".png") for each in client.list_artifacts(run.info.run_id))
    parents = {runs[f"trial {draw}"].data.tags["mlflow.parentRunId"] for draw in range(4)}
    assert parents == {runs["calibrate@runoff"].info.run_id}
    training = runs["train@runoff"]
    assert (
        max(len(client.get_metric_history(training.info.run_id, name)) for name in training.data.metrics) > 1
    )
    on_disk = json.loads((clone / "reports/runoff/metrics.json").read_text())
    assert (
        runs["evaluate@runoff"].data.metrics["anfis.r2"] == on_disk["anfis"]["r2"] > on_disk["linear"]["r2"]
    )


def test_the_stages_of_one_repro_share_a_writer(clone, mlflow):
    runs = runs_in(clone, mlflow)
    stages = ("calibrate", "simulate", "train", "evaluate")
    assert len({runs[f"{stage}@runoff"].data.tags["soilflux.process"] for stage in stages}) == 1


def test_the_logged_model_loads_as_a_pyfunc_and_holds_no_pickle(clone, mlflow):
    model = mlflow.pyfunc.load_model(f"runs:/{runs_in(clone, mlflow)['train@runoff'].info.run_id}/model")
    fresh = soilflux.read_table(clone / "data/simulated/runoff.fresh.csv")
    expected = Surrogate.load(clone / "models/runoff/anfis.json").predict(fresh.iloc[:, :2])
    assert model.predict(fresh.iloc[:, ::-1]) == pytest.approx(expected)
    assert not list((clone / "mlartifacts").rglob("*.p*kl*"))


def test_evaluation_runs_are_not_among_the_training_runs(clone):
    training, fresh = (
        soilflux.read_table(clone / f"data/simulated/runoff{kind}.csv") for kind in ("", ".fresh")
    )
    assert not set(training.iloc[:, 0]) & set(fresh.iloc[:, 0])


def test_dvc_shows_the_metrics_and_plots(clone):
    assert "anfis.r2" in call("dvc", "metrics", "show", cwd=clone)
    assert "predictions.csv" in call("dvc", "plots", "show", "--json", cwd=clone)


def test_a_run_has_its_question_user_and_table(clone, mlflow):
    runs = runs_in(clone, mlflow)
    tables = {"calibrate": "flume_bromide.csv", "train": "runoff.csv", "evaluate": "runoff.fresh.csv"}
    for stage, table in tables.items():
        run = mlflow.get_run(runs[f"{stage}@runoff"].info.run_id)
        assert run.data.tags["mlflow.note.content"] == STUDY["question"]
        assert run.data.tags["mlflow.user"] == getpass.getuser()
        assert [used.dataset.name for used in run.inputs.dataset_inputs] == [table]


def test_the_uis_first_page_has_columns_for_the_question_and_for_metrics_that_are_logged(clone, mlflow):
    runs, client = runs_in(clone, mlflow), mlflow.MlflowClient()
    key = re.search(r"viewStateShareKey=(\w+)", page_of_runs(client, default="0"))[1]
    view = client.get_experiment_by_name("runoff").tags[f"mlflow.sharedViewState.{key}"]
    shown = set(re.findall(r"metrics\.`(.+?)`", view))
    assert {"anfis.r2"} <= shown <= {name for run in runs.values() for name in run.data.metrics}
    assert "attributes.`Description`" in json.loads(view)["selectedColumns"]


def test_the_logged_model_takes_dicts_and_records_and_needs_no_installed_soilflux(clone, mlflow):
    run = runs_in(clone, mlflow)["train@runoff"]
    folder = mlflow.artifacts.download_artifacts(f"runs:/{run.info.run_id}/model")
    model, row = mlflow.pyfunc.load_model(folder), {"rain.intensity [mm/h]": 80, "rain.duration [min]": 30.5}
    (expected,) = Surrogate.load(clone / "models/runoff/anfis.json").predict([80, 30.5])
    assert model.metadata.get_input_schema().input_names() == list(row) == list(model.input_example)
    for given in (row, [row], {header: [value] for header, value in row.items()}):
        assert model.predict(given) == pytest.approx([expected])
    assert "soilflux" not in Path(folder, "requirements.txt").read_text()

    served = f"""
import importlib.util, mlflow.pyfunc
from mlflow.pyfunc.scoring_server import invocations
assert not getattr(importlib.util.find_spec("soilflux"), "origin", None)
model = mlflow.pyfunc.load_model({folder!r})
request = {json.dumps({"dataframe_records": [row]})!r}
print(invocations(request, "application/json", model, model.metadata.get_input_schema()).response)
"""
    # -S skips the .pth file through which soilflux is installed.
    printed = call(sys.executable, "-S", "-c", served, PYTHONPATH=sysconfig.get_path("purelib"))
    assert json.loads(re.search(r'{"predictions".*}', printed)[0])["predictions"] == pytest.approx([expected])


def test_a_moved_project_keeps_its_old_runs_artifacts_and_writes_new_ones_beside_them(
    clone, mlflow, tmp_path
):
    moved = tmp_path / "moved 土壤"
    call("cp", "-a", clone, moved)  # opening mlflow.db in this process would drop SQLite's locks on it
    call("python", "pipelines/report.py", cwd=moved, SOILFLUX_TRACKING="on")
    mlflow.set_tracking_uri(f"sqlite:///{moved}/mlflow.db")
    runs = mlflow.search_runs(search_all_experiments=True, output_format="list")
    assert [run.info.run_name for run in runs].count("report") == 2
    assert all(run.info.artifact_uri.startswith((moved / "mlartifacts").as_uri()) for run in runs)
    assert mlflow.MlflowClient().list_artifacts(runs[0].info.run_id)


def test_a_clone_that_pulls_reruns_nothing_even_with_windows_line_ends(clone, tmp_path):
    call("git", "add", ".", cwd=clone)
    call("git", "commit", "-m", "Run", cwd=clone)
    call("git", "clone", clone, "copy")
    call("dvc", "remote", "add", "--local", "--default", "store", clone / ".dvc/cache", cwd="copy")
    call("dvc", "pull", cwd="copy")
    assert json.loads(call("dvc", "status", "--json", cwd="copy")) == {}

    with (tmp_path / "copy/data/cases/runoff.yaml").open("a") as case:
        case.write("refinement: 2\n")
    assert "runoff.yaml" in call("dvc", "status", "calibrate@runoff", cwd="copy")
    assert "Running stage 'calibrate@runoff'" in call("dvc", "repro", "--dry", cwd="copy")


def test_a_second_repro_does_nothing(clone):
    assert stages_run(clone) == set()


def test_an_experiment_in_a_temporary_folder_is_tracked_at_the_root_under_its_names(clone, mlflow):
    command = ["dvc", "exp", "run", "--temp", "--name", "brief", "-S", "studies.runoff.train.max_epochs=3"]
    call(*command, "train@runoff", cwd=clone, SOILFLUX_TRACKING="on", MLFLOW_EXPERIMENT_NAME="mine")
    mlflow.set_tracking_uri(f"sqlite:///{clone}/mlflow.db")
    (run,) = mlflow.search_runs(experiment_names=["mine"], output_format="list")
    assert (run.data.params["max_epochs"], run.data.tags["dvc.experiment"]) == ("3", "brief")
    assert run.info.artifact_uri.startswith((clone / "mlartifacts").as_uri())


def test_an_anfis_setting_reruns_only_train_and_evaluate(clone):
    changed = copy.deepcopy(STUDY)
    changed["train"]["n_mfs"] = 2
    write_studies(clone, runoff=changed)
    assert stages_run(clone) - {"plan", "report"} == {"train@runoff", "evaluate@runoff"}
