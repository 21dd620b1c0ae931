"""The process that turns a `Run`'s messages, one JSON line each, into MLflow runs."""

import getpass
import json
import logging
import math
import os
import queue
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any

from soilflux.experiments.tracking.packaging import save_for_mlflow
from soilflux.experiments.tracking.relay import Relay, next_stage
from soilflux.experiments.tracking.store import explain_failure, open_experiment, set_pragma
from soilflux.files.garbage import collect_seldom

PATIENCE_SECONDS = 300  # after the end of a run
_PROCESS_TAG = "soilflux.process"
_DESCRIPTION_TAG = "mlflow.note.content"


class Writer:
    def __init__(self, root: Path, stage: str, study: str, description: str) -> None:
        chosen = os.environ.get("MLFLOW_EXPERIMENT_NAME")
        self._client, self._experiment = open_experiment(root, chosen or study or "soilflux")
        if description and not chosen:
            self._client.set_experiment_tag(self._experiment, _DESCRIPTION_TAG, description)
        self._mark_orphans()
        tags = {
            "stage": stage,
            "study": study,
            "soilflux.version": version("soilflux"),
            "mlflow.source.name": f"soilflux {stage}",
            "mlflow.source.type": "LOCAL",
            _PROCESS_TAG: f"{socket.gethostname()} {os.getpid()}",
        }
        known = {
            "mlflow.user": _user(),
            "mlflow.source.git.commit": _git_commit(root),
            "dvc.experiment": os.environ.get("DVC_EXP_NAME"),
            _DESCRIPTION_TAG: description,
        }
        tags |= {tag: value for tag, value in known.items() if value}
        name = f"{stage}@{study}" if study else stage
        self._id = self._client.create_run(self._experiment, tags=tags, run_name=name).info.run_id
        self._params: dict[str, str] = {}
        self._metrics: list[Any] = []

    def _mark_orphans(self) -> None:
        """Mark as killed the runs whose writer died with its command, as in a power cut."""
        import psutil

        for run in self._client.search_runs([self._experiment], "attributes.status = 'RUNNING'"):
            host, _, process = run.data.tags.get(_PROCESS_TAG, "").rpartition(" ")
            if host == socket.gethostname() and not psutil.pid_exists(int(process)):
                self._client.set_terminated(run.info.run_id, "KILLED")

    def params(self, values: dict[str, str]) -> None:
        self._params |= values

    def metrics(self, values: dict[str, float], step: int) -> None:
        self._metrics += _as_metrics(values, step)

    def child(self, name: str, params: dict[str, Any], metrics: dict[str, float]) -> None:
        tags = {"mlflow.parentRunId": self._id, "mlflow.user": _user()}
        child = self._client.create_run(self._experiment, tags=tags, run_name=name).info.run_id
        self._client.log_batch(child, _as_metrics(metrics, 0), _as_params(params))
        self._client.set_terminated(child)

    def artifact(self, path: str) -> None:
        self._client.log_artifact(self._id, path)

    def table(self, source: str, digest: str, rows: int, role: str) -> None:
        from mlflow.entities import Dataset, DatasetInput, InputTag

        place, profile = json.dumps({"uri": source}), json.dumps({"num_rows": rows})
        dataset = Dataset(Path(source).name[:250], digest, "local", place, profile=profile)
        self._client.log_inputs(self._id, [DatasetInput(dataset, [InputTag("mlflow.data.context", role)])])

    def model(self, path: str, example: dict[str, list[float | str]]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            self._client.log_artifacts(self._id, save_for_mlflow(path, example, Path(folder)), "model")

    def flush(self) -> None:
        if self._params or self._metrics:
            self._client.log_batch(self._id, self._metrics, _as_params(self._params))
        self._params, self._metrics = {}, []

    def end(self, status: str) -> None:
        self.flush()
        self._client.set_terminated(self._id, status)


def _key(name: str) -> str:
    """MLflow refuses brackets, and names that read as another path."""
    return re.sub(r"[^\w\-. ]", "_", name.replace("[", "in ").replace("]", "")).lstrip(".")[:250] or "_"


def _as_params(values: dict[str, Any]) -> list[Any]:
    from mlflow.entities import Param

    return [Param(_key(name), str(value)[:6000]) for name, value in values.items()]


def _as_metrics(values: dict[str, float], step: int) -> list[Any]:
    from mlflow.entities import Metric

    now = int(time.time() * 1000)
    return [Metric(_key(name), value, now, step) for name, value in values.items() if math.isfinite(value)]


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run as a user that has no name
        return ""


def _git_commit(root: Path) -> str:
    try:
        asked = subprocess.run(["git", "rev-parse", "HEAD"], cwd=root, capture_output=True, text=True)
    except OSError:
        return ""
    return "" if asked.returncode else asked.stdout.strip()


def _listen(pipe: IO[str], messages: queue.Queue, patience: threading.Timer) -> None:
    """Drain the pipe at once, so that the command never waits for MLflow."""
    end = {"kind": "end", "status": "KILLED"}  # unless the command says how it ended
    with suppress(ValueError):  # an interrupted command may leave half a line
        for line in pipe:
            if (message := json.loads(line))["kind"] == "end":
                end = message
                break
            messages.put(message)
    patience.start()
    messages.put(end)


def _give_up() -> None:
    print(
        "Warning: MLflow did not finish recording this run. The results on disk are complete.",
        file=sys.stderr,
    )
    os._exit(0)


def _until_the_end(messages: queue.Queue, writer: Writer) -> Iterator[dict[str, Any]]:
    while True:
        try:
            message = messages.get(timeout=2)
        except queue.Empty:
            writer.flush()
            continue
        is_last = message["kind"] == "end"
        yield message
        if is_last:
            return


def _record(root: Path, pipe: IO[str]) -> bool:
    """One run. Returns False if the pipe closed before any began."""
    messages: queue.Queue = queue.Queue()
    patience = threading.Timer(PATIENCE_SECONDS, _give_up)
    threading.Thread(target=_listen, args=(pipe, messages, patience), daemon=True).start()
    if (start := messages.get()).pop("kind") != "start":
        return False
    writer = Writer(root, **start)
    for message in _until_the_end(messages, writer):
        getattr(writer, message.pop("kind"))(**message)
    set_pragma(root, "wal_checkpoint(TRUNCATE)")  # so that mlflow.db alone holds every run
    patience.cancel()
    return True


def main(root: Path, relay: Relay | None) -> None:
    collect_seldom()
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    pipe: IO[str] | None = os.fdopen(sys.stdin.fileno())  # closing sys.stdin would leave the pipe open
    try:
        while pipe and _record(root, pipe) and relay:
            pipe = next_stage(relay, pipe)
    except Exception as error:  # whatever goes wrong in tracking must not cost the result
        place, cause = explain_failure(root, error)
        print(
            f"Warning: MLflow at {place} did not record this run ({cause}). The work goes on.",
            file=sys.stderr,
        )
    os._exit(0)  # the listener may still hold the pipe, and there is nothing to tidy up


if __name__ == "__main__":
    main(Path(sys.argv[1]), Relay(Path(sys.argv[2]), int(sys.argv[3])) if sys.argv[2:] else None)
