"""`dvc repro` from nothing on two cores, with MLflow on, in projects that `soilflux init` has written."""

import json
import os
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from benchmarks.harness import Figure, seconds, show, yardstick
from soilflux.anfis.model.short_rules import shorten
from soilflux.anfis.model.surrogate import Surrogate
from soilflux.files.sources import digest
from soilflux.project.new import create_project

LEAST_R2 = {"runoff": 0.98, "hillslope": 0.98, "column": 0.98, "catchment": 0.95, "wind": 0.98}


def repro(folder: Path) -> tuple[Counter[str], float]:
    """Seconds by kind of stage, and the peak of the gigabytes resident in all of its processes together."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    taken: Counter[str] = Counter()
    last, stage, peak = time.perf_counter(), "plan", 0
    with (log := folder / "repro.log").open("w") as printed:
        process = psutil.Popen(["dvc", "repro"], cwd=folder, env=environment, stdout=printed)
        while process.poll() is None:
            time.sleep(0.2)
            with suppress(psutil.Error):
                family = {process, *process.children(recursive=True), *_mlflow_writers(folder)}
                peak = max(peak, sum(each.memory_info().rss for each in family))
            taken[stage] += (now := time.perf_counter()) - last
            last, stage = now, [stage, *re.findall(r"Running stage '(\w+)", log.read_text())][-1]
    if process.returncode:
        sys.exit("dvc repro failed")
    return taken, peak / 1e9


def _mlflow_writers(folder: Path) -> Iterator[psutil.Process]:
    """A writer outlasts the stage that started it, and is then no descendant of DVC."""
    wanted = {"soilflux.experiments.tracking.writer", str(folder.resolve())}
    return (found for found in psutil.process_iter(["cmdline"]) if wanted <= set(found.info["cmdline"] or ()))


def tables_and_models(folder: Path) -> str:
    return digest(sorted([*folder.glob("data/simulated/*.csv"), *folder.glob("models/*/*.*")]))


def _yardsticks_to_shorten(path: Path) -> float:
    model = Surrogate.load(path)
    with threadpool_limits(1):
        return seconds(lambda: shorten(model, X=model.sample(2048)), repeats=2) / yardstick()


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        first, whole = Path(scratch) / "first", Path(scratch) / "second"
        for folder in (first, whole):
            create_project(folder)
        repro(first)  # it also compiles the solvers
        psutil.cpu_percent()  # starts the count
        by_stage, memory = repro(whole)
        cores = psutil.cpu_percent() / 100 * psutil.cpu_count()
        taken = sum(by_stage.values())
        yield Figure(
            "All five studies, with their posteriors, short rules and report",
            f"{taken / yardstick():.0f} yardsticks ({taken:.0f} s), {memory:.1f} GB",
            "≤ 450 yardsticks, ≤ 4 GB",
            taken / yardstick() <= 450 and memory <= 4,
        )
        yield Figure(
            "By kind of stage", ", ".join(f"{name} {spent:.0f} s" for name, spent in by_stage.items())
        )
        yield Figure("Cores in use, on average", f"{cores:.1f}")
        size = (whole / "reports/index.html").stat().st_size / 1e6
        yield Figure("The size of the report", f"{size:.1f} MB", "≤ 10 MB", size <= 10)
        short = {}
        for study, least in LEAST_R2.items():
            scores = json.loads((whole / "reports" / study / "metrics.json").read_text())
            anfis, short[study] = scores.pop("anfis"), scores.pop("short_rules")["r2"]
            others = ", ".join(f"{name.replace('_', ' ')} {each['r2']:.4f}" for name, each in scores.items())
            measured = (
                f"R² {anfis['r2']:.4f} ({others}); the 90 % interval holds {100 * anfis['coverage']:.0f} %"
            )
            yield Figure(
                f"The surrogate of {study}, on {anfis['rows']} fresh runs",
                measured,
                f"R² ≥ {least}",
                anfis["r2"] >= least,
            )
        mean = sum(short.values()) / len(short)
        yield Figure(
            "The short rules on those fresh runs: R²",
            ", ".join(f"{study} {r2:.3f}" for study, r2 in short.items()) + f"; mean {mean:.3f}",
            "mean ≥ 0.95, each ≥ 0.88",
            mean >= 0.95 and min(short.values()) >= 0.88,
        )
        slowest = max(_yardsticks_to_shorten(whole / "models" / study / "anfis.json") for study in LEAST_R2)
        yield Figure(
            "Finding them on 2048 rows, in the slowest study",
            f"{slowest:.1f} yardsticks",
            "≤ 5",
            slowest <= 5,
        )
        same = tables_and_models(first) == tables_and_models(whole)
        yield Figure(
            "Tables and models of the two projects",
            "the same bytes" if same else "different",
            "the same",
            same,
        )


if __name__ == "__main__":
    show(measure())
