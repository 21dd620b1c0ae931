"""Train a study's surrogate, one for each target."""

from dataclasses import replace

from soilflux.experiments.ranges import parse_range
from soilflux.experiments.sweep.choices import is_choice
from soilflux.experiments.tracking import Run
from soilflux.experiments.training.model import load_model
from soilflux.experiments.training.train import train_model
from soilflux.files.atomic import write_text
from soilflux.files.tables import Table
from soilflux.project.paths import StudyPaths
from soilflux.project.studies import SimulatedStudy, Study


def train(study: Study, paths: StudyPaths, run: Run) -> None:
    settings = study.train
    vary = study.simulate.vary or {} if isinstance(study, SimulatedStudy) else {}
    if vary and settings.inputs is None:
        settings = settings.model_copy(update={"inputs": list(vary)})
    ranges = [parse_range(key, ends) for key, ends in vary.items() if not is_choice(ends)]
    sampled = {span.key: (span.low, span.high) for span in ranges}
    prior = load_model(settings.prior).surrogate if settings.prior else None
    table = Table.read(paths.training_table)
    # DVC warns of an empty folder at every command.
    write_text(paths.other_models / "README.txt", "The models of the targets after the first.\n")
    for target, own in paths.by_target(settings.targets).items():
        logged = Run() if own.target else run  # MLflow's run is the first target's
        report = train_model(table, settings, logged, prior, sampled, target)
        if isinstance(study, SimulatedStudy) and study.calibrate and paths.site_table.exists():
            from soilflux.experiments.training.site import learn_site  # scikit-learn is slow to import

            site = learn_site(report.model, Table.read(paths.site_table), study.calibrate.synthetic)
            report = replace(report, model=replace(report.model, site=site))
        report.keep(logged, own.model, paths.reports / "training" / own.target)
        if own.target:
            run.metrics({f"{own.target}.{name}": value for name, value in report.metrics.items()})
            run.artifact(own.model)
