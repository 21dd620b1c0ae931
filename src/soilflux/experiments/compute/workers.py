"""Spread runs of one case over cores or a cluster, so that a dead worker costs one run."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self

from threadpoolctl import ThreadpoolController

from soilflux.experiments.compute.settings import Compute
from soilflux.files.errors import InputError, SolveError
from soilflux.files.garbage import collect_seldom
from soilflux.files.sources import describe, digest, named_files
from soilflux.simulators.cases import Case

Task = Callable[[Case, Any], Any]
Jobs = list[tuple[Any, Any]]

CHUNK_SECONDS = 0.2
START_SECONDS = 2.5  # what local workers need to start, and so the least that they must save


@dataclass(frozen=True)
class Failure:
    cause: str


class Backend(Protocol):
    death: type[BaseException]
    """What a future raises when its worker has died."""

    @property
    def width(self) -> int: ...
    def submit(self, task: Task, jobs: Jobs) -> Future: ...
    def recover(self) -> None: ...
    def explaining_its_loss(self) -> AbstractContextManager[None]: ...
    def close(self) -> None: ...


def run_jobs(case: Case, task: Task, jobs: Jobs) -> tuple[Jobs, float]:
    """Each job's key with its value or Failure, and the seconds that a job took."""
    start = time.perf_counter()
    done = []
    for key, job in jobs:
        try:
            done.append((key, task(case, job)))
        except (InputError, SolveError) as error:
            done.append((key, Failure(str(error).removeprefix(f"{case.path}: "))))
        except (ArithmeticError, ValueError, MemoryError) as error:
            done.append((key, Failure(f"{type(error).__name__}: {error}")))
    return done, (time.perf_counter() - start) / len(jobs)


def _serve(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # on Windows a launcher stands between the two, so the ids differ
        threading.Thread(target=watch, daemon=True).start()


class _LocalProcesses:
    def __init__(self, case: Case, width: int) -> None:
        from joblib.externals.loky import BrokenProcessPool

        self.case, self.width, self.death = case, width, BrokenProcessPool
        self._start()

    def _start(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        one_thread = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
        self._executor = ProcessPoolExecutor(
            self.width, initializer=_serve, initargs=(os.getpid(),), env=one_thread
        )

    def submit(self, task: Task, jobs: Jobs) -> Future:
        return self._executor.submit(run_jobs, Case(self.case.path, self.case.document), task, jobs)

    def explaining_its_loss(self) -> AbstractContextManager[None]:
        return nullcontext()

    def recover(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


class Workers:
    """Work starts in this process, and moves to other processes once there is enough of it."""

    def __init__(
        self,
        case: Case,
        compute: Compute | None = None,
        expected_jobs: int = 0,
        conditions: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        """`conditions` are overrides that the runs will use. They may name further files."""
        from joblib import cpu_count

        compute = compute or Compute()
        self.case, self._conditions = case, conditions
        self._width = compute.workers or cpu_count()
        self._jobs_to_come = expected_jobs
        self._job_seconds = 0.0
        self._warm = False
        self._backend: Backend | None = None
        if compute.scheduler:
            from soilflux.experiments.compute.cluster import Cluster

            self._backend = Cluster(case, self._further_files, compute.scheduler, run_jobs)

    @cached_property
    def _further_files(self) -> dict[str, Path]:
        """By the text that names them."""
        texts = {value: value for run in self._conditions for value in run.values() if isinstance(value, str)}
        return named_files(texts, self.case.path.parent)

    @cached_property
    def fingerprint(self) -> str:
        """The case's, and that of the further files."""
        return describe(self.case.fingerprint(), digest(self._further_files.values()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._backend:
            self._backend.close()

    def stream(self, task: Task, jobs: Jobs) -> Iterator[Jobs]:
        """Keys with their values, in chunks, as they finish."""
        waiting = deque(jobs)
        libraries = ThreadpoolController() if waiting and self._backend is None else None
        while waiting and libraries:
            work_left = max(len(waiting), self._jobs_to_come) * self._job_seconds
            if work_left * (1 - 1 / self._width) > START_SECONDS:
                self._backend = _LocalProcesses(self.case, self._width)
                break
            with libraries.limit(limits=1):  # as in a worker, so that sums round alike
                outcome = run_jobs(self.case, task, self._take(waiting, 1))
            yield self._note(*outcome)
        if self._backend:
            with self._backend.explaining_its_loss():
                yield from self._spread(self._backend, task, waiting)

    def _take(self, waiting: deque, shares: int) -> Jobs:
        size = min(CHUNK_SECONDS / self._job_seconds, len(waiting) / shares) if self._job_seconds else 1
        return [waiting.popleft() for _ in range(max(int(size), 1))]

    def _note(self, done: Jobs, job_seconds: float) -> Jobs:
        # The first job loads or compiles the kernels, and says nothing about the others.
        self._job_seconds = job_seconds if self._warm else 0.0
        self._warm = True
        self._jobs_to_come -= len(done)
        return done

    def _spread(self, backend: Backend, task: Task, waiting: deque) -> Iterator[Jobs]:
        running: dict[Future, Jobs] = {}
        while waiting or running:
            try:
                while waiting and len(running) < 2 * backend.width:
                    chunk = self._take(waiting, 2 * backend.width)
                    try:
                        running[backend.submit(task, chunk)] = chunk
                    except backend.death:
                        waiting.extendleft(reversed(chunk))
                        raise
                finished = wait(running, return_when=FIRST_COMPLETED).done
                for future in sorted(finished, key=lambda future: future.exception() is not None):
                    yield self._note(*future.result())
                    del running[future]
            except backend.death:
                backend.recover()
                yield from _one_at_a_time(backend, task, [job for chunk in running.values() for job in chunk])
                running.clear()


def _one_at_a_time(backend: Backend, task: Task, jobs: Jobs) -> Iterator[Jobs]:
    """Repeat what was under way when a worker died. Only a run that kills its worker again is lost."""
    for key, job in jobs:
        try:
            yield backend.submit(task, [(key, job)]).result()[0]
        except backend.death:
            backend.recover()
            yield [(key, Failure("its worker died twice. It may have run out of memory."))]
