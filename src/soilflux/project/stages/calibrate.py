"""Calibrate a study's case, or pass it through."""

from soilflux.experiments.tracking import Run
from soilflux.files.atomic import write_json, write_text
from soilflux.files.errors import notify
from soilflux.files.tables import Table
from soilflux.project.overrides import read_case
from soilflux.project.paths import StudyPaths
from soilflux.project.studies import MeasuredStudy, Project, Study


def calibrate(study: Study, paths: StudyPaths, run: Run) -> None:
    folder, metrics = paths.calibration, {}
    if isinstance(study, MeasuredStudy):
        write_text(paths.calibrated_case, "# This study trains on a measured table, and has no case.\n")
    elif settings := study.calibrate:
        # Optuna and emcee take longer to import than a case takes to pass through.
        from soilflux.experiments.calibration.calibrate import calibrate_case
        from soilflux.experiments.calibration.result import write_case

        case, observed = read_case(study), Table.read(settings.observed, settings)
        fit = calibrate_case(
            case, observed, settings, Project(paths.root).compute, run, folder, paths.journals
        )
        write_case(fit, paths.calibrated_case)
        for warning in fit.warnings:
            notify(f"Warning: {warning}")
        metrics = fit.record.metrics
    else:
        case = read_case(study)
        case.save(paths.calibrated_case, "Not calibrated: the study has no `calibrate` block.")
        run.params(case.document)
        run.artifact(paths.calibrated_case)
    write_json(folder / "metrics.json", metrics)
