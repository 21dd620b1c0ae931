"""What a command records for MLflow.

A process of its own does the writing. So MLflow's slow start runs beside the work, a tracking server
that hangs cannot hold up a result, and a killed command is still marked as killed.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from soilflux.experiments.tracking.relay import release_writer, stage_relay, take_writer
from soilflux.experiments.tracking.store import QUIET_MLFLOW, project_root
from soilflux.files.documents import leaves
from soilflux.files.errors import InputError, notify
from soilflux.files.sources import describe

if TYPE_CHECKING:
    from soilflux.files.tables import Table


class Run:
    """One MLflow run. Without a pipe it records nothing."""

    def __init__(self, pipe: IO[str] | None = None, spool: str | None = None) -> None:
        self._pipe, self._spool = pipe, spool

    def send(self, kind: str, **content: Any) -> None:
        if self._pipe:
            with suppress(OSError):  # the writer has gone, and has said why
                print(json.dumps({"kind": kind, **content}, default=str), file=self._pipe, flush=True)

    def params(self, values: Mapping[str, object]) -> None:
        """Nested values are logged under their dotted keys."""
        self.send("params", values={key: str(value) for key, value in leaves(values)})

    def metrics(self, values: Mapping[str, float], step: int = 0) -> None:
        self.send("metrics", values=_numbers(values), step=int(step))

    def child(self, name: str, params: Mapping[str, object], metrics: Mapping[str, float]) -> None:
        self.send("child", name=name, params=dict(leaves(params)), metrics=_numbers(metrics))

    def table(self, table: "Table", role: str) -> None:
        """Name a table as a data set that the run read. Its cells are not logged."""
        if self._pipe:
            from pandas.util import hash_pandas_object

            digest = describe(list(table.frame), int(hash_pandas_object(table.frame).sum()))
            self.send("table", source=table.source, digest=digest, rows=len(table), role=role)

    def artifact(self, *paths: Path) -> None:
        """Copies are logged, since a file may be gone or rewritten by the time that the writer gets to it."""
        for path in filter(Path.is_file, paths if self._spool else ()):
            try:
                self.send("artifact", path=shutil.copy(path, tempfile.mkdtemp(dir=self._spool)))
            except OSError as error:
                notify(f"Warning: {path} was not logged to MLflow ({error.strerror}).")

    def artifacts(self, write: Callable[[Path], Iterable[Path]], folder: Path | None = None) -> None:
        """Log the files that `write` puts into a folder. With none, they are made only to be logged."""
        if folder:
            self.artifact(*write(folder))
        elif self._spool:
            with tempfile.TemporaryDirectory(dir=self._spool) as scratch:
                self.artifact(*write(Path(scratch)))

    def model(self, save: Callable[[Path], None], example: Mapping[str, float | str]) -> None:
        """Log the file that `save` writes, for `mlflow.pyfunc.load_model("runs:/RUN_ID/model")`."""
        if self._spool:
            save(path := Path(tempfile.mkdtemp(dir=self._spool)) / "anfis.json")
            self.send("model", path=path, example={header: [value] for header, value in example.items()})


def _numbers(values: Mapping[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items() if value is not None}


@contextmanager
def track(stage: str, study: str | None = None, enabled: bool = True, description: str = "") -> Iterator[Run]:
    """A run named after the stage, in the study's experiment. `SOILFLUX_TRACKING=off` turns it off."""
    if enabled not in (True, False):
        raise InputError(f"track: expected True or False, not {enabled!r:.60}.")
    if not enabled or os.environ.get("SOILFLUX_TRACKING") == "off":
        yield Run()
        return
    pipe, wait_until_recorded = _writer(project_root())
    spool = tempfile.TemporaryDirectory(prefix="soilflux-")
    run, status = Run(pipe, spool.name), "FAILED"
    try:
        run.send("start", stage=stage, study=study or "", description=description)
        yield run
        status = "FINISHED"
    except KeyboardInterrupt:
        status = "KILLED"
        raise
    finally:
        run.send("end", status=status)
        wait_until_recorded()
        spool.cleanup()


def _writer(root: Path) -> tuple[IO[str], Callable[[], object]]:
    """The pipe to the last stage's writer or to a new one, and a call that waits until a run is recorded."""
    relay = stage_relay(root)
    if relay and (pipe := take_writer(relay)):
        return pipe, partial(release_writer, pipe)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.writer", str(root), *map(str, relay or ())],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        env=os.environ | QUIET_MLFLOW,
        start_new_session=True,  # out of reach of the Ctrl-C that it has to record
    )
    assert process.stdin
    return process.stdin, partial(release_writer, process.stdin) if relay else process.communicate
