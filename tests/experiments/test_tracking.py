"""The stages here are children of pytest, which so stands for DVC."""

import json
import os
import shlex
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

STAGE = """
import os, signal, sys
from soilflux.experiments.tracking.run import project_root, stage_relay, track
with track(sys.argv[1]) as run:
    run.params({"own": sys.argv[1]})
    exec(sys.argv[2])
"""


pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only there do stages share a writer")


def run_stage(name, then="", after="; exit $?", **variables):
    """Through a shell that stays, as DVC's may."""
    environment = os.environ | {"SOILFLUX_TRACKING": "on", "DVC_STAGE": name} | variables
    command = f"{shlex.join([sys.executable, '-c', STAGE, name, then])} {after}"
    return subprocess.run(command, shell=True, env=environment, timeout=120).returncode


def recorded():
    """Each run's status, parameter, experiment and writer, by its name."""
    with closing(sqlite3.connect("mlflow.db")) as store:
        rows = store.execute(
            "SELECT runs.name, status, params.value, experiments.name, tags.value FROM runs "
            "JOIN experiments USING (experiment_id) JOIN tags USING (run_uuid) "
            "LEFT JOIN params USING (run_uuid) WHERE tags.key = 'soilflux.process'"
        )
        return {name: (*facts, int(writer.split()[-1])) for name, *facts, writer in rows}


def has_ended(process, within):
    deadline = time.monotonic() + within
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(process).status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
    return True


@pytest.fixture(autouse=True)
def _own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def test_a_shared_writer_records_each_stage_as_it_ended_and_then_leaves(tmp_path):
    run_stage("first")
    writer = recorded()["first"][-1]
    run_stage("failing", "raise ValueError")
    assert recorded()["failing"] == ("FAILED", "failing", "soilflux", writer)
    run_stage("last")
    assert recorded()["last"] == ("FINISHED", "last", "soilflux", writer)
    run_stage("killed", "os._exit(9)")
    assert has_ended(writer, within=60)
    assert recorded()["killed"] == ("KILLED", "killed", "soilflux", writer)
    assert not list(tmp_path.glob("*.pipe"))


def test_a_stage_starts_its_own_writer_if_the_last_one_died_or_had_other_settings():
    run_stage("first")
    os.kill(dead := recorded()["first"][-1], 9)
    assert has_ended(dead, within=60)
    run_stage("second")
    run_stage("third", MLFLOW_EXPERIMENT_NAME="other")
    runs = recorded()
    assert runs["second"][:3] == ("FINISHED", "second", "soilflux")
    assert runs["third"][:3] == ("FINISHED", "third", "other")
    assert len({facts[-1] for facts in runs.values()}) == 3


def test_a_message_that_an_interruption_cut_short_marks_the_run_as_killed():
    run_stage("torn", """run._pipe.write('{"kind": "metr'); raise KeyboardInterrupt""", DVC_STAGE="")
    assert recorded()["torn"][:2] == ("KILLED", "torn")


def test_a_stage_that_pipes_its_errors_elsewhere_leaves_no_writer_waiting():
    run_stage("piped", "assert stage_relay(project_root()) is None", after="2>&1 | cat")
    run_stage("plain", "assert stage_relay(project_root()) is None")
    assert [recorded()[name][0] for name in ("piped", "plain")] == ["FINISHED", "FAILED"]


@pytest.mark.parametrize("stage", ["", "own"])
def test_waiting_for_the_writer_breaks_no_pipe(stage):
    assert run_stage("strict", "signal.signal(signal.SIGPIPE, signal.SIG_DFL)", DVC_STAGE=stage) == 0


def test_the_writer_gives_up_on_a_server_that_never_answers():
    code = (
        "from soilflux.experiments.tracking import writer\n"
        "writer.PATIENCE_SECONDS = 1\n"
        "writer.main(writer.Path(), None)"
    )
    start = {"kind": "start", "stage": "train", "study": "", "description": ""}
    with socket.create_server(("127.0.0.1", 0)) as silent:
        environment = os.environ | {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{silent.getsockname()[1]}"}
        said = subprocess.run(
            [sys.executable, "-c", code],
            input=json.dumps(start) + "\n", env=environment, capture_output=True, text=True, timeout=120,
        ).stderr  # fmt: skip
    assert "did not finish recording" in said
