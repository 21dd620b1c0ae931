"""Pass one writer from stage to stage of a DVC run. Starting MLflow takes longer than many stages do.

Between two stages the writer offers a named pipe. The first to delete that pipe decides what happens:
a stage has then taken the writer, or the writer has given up waiting.
"""

import os
import select
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from soilflux.files.sources import describe

MAX_WAIT_SECONDS = 10.0


class Relay(NamedTuple):
    pipe: Path
    dvc_process: int


def stage_relay(root: Path) -> Relay | None:
    """The same for stages of one DVC process and one environment. None outside DVC, or outside Linux."""
    environment = dict(os.environ)
    if not (stage := environment.pop("DVC_STAGE", None)) or sys.platform != "linux":
        return None
    import psutil

    try:
        # A shell may stand between DVC and the stage.
        dvc = next(found for found in psutil.Process().parents() if found.environ().get("DVC_STAGE") != stage)
        # A waiting writer keeps standard error open, which would stall a stage that pipes it elsewhere.
        if not Path(f"/proc/{dvc.pid}/fd/2").samefile("/proc/self/fd/2"):
            return None
    except (StopIteration, psutil.Error, OSError):
        return None
    name = describe(dvc.pid, sys.executable, root, Path.cwd(), sorted(environment.items()))
    return Relay(Path(tempfile.gettempdir(), f"soilflux-{name}.pipe"), dvc.pid)


def take_writer(relay: Relay) -> IO[str] | None:
    """The pipe to the writer that the last stage left waiting, if there is one."""
    try:
        descriptor = os.open(relay.pipe, os.O_WRONLY | os.O_NONBLOCK | os.O_NOFOLLOW)
    except OSError:
        return None
    with suppress(OSError):
        if os.fstat(descriptor).st_uid == os.getuid():  # other users can write to that folder too
            relay.pipe.unlink()
            os.set_blocking(descriptor, True)
            return os.fdopen(descriptor, "w")
    os.close(descriptor)
    return None


def release_writer(pipe: IO[str]) -> None:
    """Wait until the writer closes its end, as it does once the run is recorded."""
    watch = select.poll()
    watch.register(pipe, select.POLLERR)
    with suppress(OSError), pipe:
        watch.poll()


def next_stage(relay: Relay, finished: IO[str]) -> IO[str] | None:
    """The pipe from the next stage, if one comes. `finished` is closed once the writer is on offer."""
    try:
        with finished:
            relay.pipe.unlink(missing_ok=True)  # of a writer that was killed
            os.mkfifo(relay.pipe, 0o600)
            descriptor = os.open(relay.pipe, os.O_RDONLY | os.O_NONBLOCK)
    except OSError:
        return None
    deadline = time.monotonic() + MAX_WAIT_SECONDS
    while relay.pipe.exists() and time.monotonic() < deadline and _is_running(relay.dvc_process):
        time.sleep(0.02)
    try:
        relay.pipe.unlink()
    except FileNotFoundError:
        os.set_blocking(descriptor, True)
        return os.fdopen(descriptor)
    os.close(descriptor)
    return None


def _is_running(process: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
