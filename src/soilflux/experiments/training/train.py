"""Train a surrogate on a table, and judge it on held-out rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from soilflux.anfis.learning import structure, whole_fit
from soilflux.anfis.learning.correction import correct
from soilflux.anfis.learning.epoch_loop import Errors
from soilflux.anfis.learning.settings import Settings
from soilflux.anfis.model.short_rules import MAX_RULES, shorten
from soilflux.anfis.model.surrogate import COVERAGE, NORMAL_QUANTILE, Surrogate
from soilflux.anfis.model.variables import Input, Variable
from soilflux.experiments.tracking import Run
from soilflux.experiments.training.cross_validation import Validation, cross_validate
from soilflux.experiments.training.inputs import choose_inputs, input_variable
from soilflux.experiments.training.report import TrainReport
from soilflux.experiments.training.rows import MIN_ROWS, TrainingTable, read_rows
from soilflux.experiments.training.settings import TrainSettings
from soilflux.experiments.training.splitting import Splitter
from soilflux.files.errors import InputError, notify
from soilflux.files.progress import progress
from soilflux.files.tables import Table
from soilflux.files.tables.limits import with_limits


def train_model(
    table: Table,
    settings: TrainSettings,
    run: Run,
    prior: Surrogate | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    target: str | None = None,
) -> TrainReport:
    """For one `target` of the settings, by default the first.

    `ranges` are those that the inputs were sampled from, in their columns' units. A sweep
    never quite reaches their ends, yet the ends should not count as extrapolation.
    """
    rows = _rows(table, target or settings.targets[0], settings, prior)
    run.table(table, "training")
    run.params(
        settings.model_dump(mode="json", exclude_none=True)
        | {"inputs": ", ".join(given.name for given in rows.inputs)}
    )
    folds = settings.folds or (1 if settings.search else None)
    masks = progress(Splitter(rows.groups, settings.seed).folds(folds), "Cross-validating")
    validation = cross_validate(rows, masks, lambda part: _learn(part, settings, prior, Run()).models)
    rows = rows.with_codes_from(np.ones(len(rows), bool))
    learnt = _learn(rows, settings, prior, run)
    models = {
        name: replace(_covering(model, ranges or {}), errors=validation.errors(name))
        for name, model in learnt.models.items()
    }
    # Only a sweep has a balance error.
    model = replace(models["rules"], short=models.get("short"), simulated="balance_error" in table)
    if settings.group or any(given.categories for given in rows.inputs):
        model = _widened(model, validation)
    report = TrainReport(model, rows, learnt.history, validation, learnt.searched)
    for warning in report.warnings:
        notify(warning)
    return report


def _rows(table: Table, target: str, settings: TrainSettings, prior: Surrogate | None) -> TrainingTable:
    column = with_limits(table, target)[0].column(target)  # its unit may be typed after each reading
    if prior is None:
        excluded = [*settings.targets, *filter(None, [settings.group])]
        names = settings.inputs or choose_inputs(table, target, excluded)
        if len(settings.targets) > 1:  # one target may be named as an input of the others
            names = [name for name in names if table.column(name) != table.column(target)] or names
        inputs = [input_variable(table, name) for name in names]
        rows = read_rows(table, inputs, Variable(name=column.name, unit=column.unit), settings.group)
        structure.check(len(rows), len(inputs), settings)
        return rows
    needed = [given.name for given in prior.inputs]
    if len(settings.targets) > 1:
        raise InputError("A prior predicts one target. Train each of the others on its own.")
    if settings.search:
        raise InputError(
            "A prior fixes the sets and rules, so there is nothing to search. Use one or the other."
        )
    if settings.inputs and set(map(table.column, settings.inputs)) != set(map(table.column, needed)):
        raise InputError(f"The prior's inputs are {', '.join(needed)}. Give those, or none.")
    renamed = prior.target.model_copy(update={"name": column.name})
    return read_rows(table, list(prior.inputs), renamed, settings.group)


@dataclass(frozen=True)
class _Learnt:
    models: dict[str, Surrogate]
    history: list[Errors]
    searched: dict[str, int | str]


def _learn(rows: TrainingTable, settings: TrainSettings, prior: Surrogate | None, run: Run) -> _Learnt:
    """Every step that sees the target, so that cross-validation repeats them all."""
    searched = {}
    if settings.search:
        from soilflux.experiments.training.search import search

        searched = search(rows, settings, settings.search, lambda part, tried: _fit(part, tried).model, run)
    if prior is None:
        fit = _fit(rows, settings.model_copy(update=searched))
        models, history = {"rules": fit.model}, fit.history
    else:
        corrected = correct(prior, rows.data)
        named = replace(corrected, target=corrected.target.model_copy(update={"name": rows.target.name}))
        scratch = whole_fit.fit(rows.data, rows.inputs, rows.target, Settings(seed=settings.seed)).model
        models, history = {"rules": named, "prior": prior, "scratch": scratch}, []
    with threadpool_limits(1):  # on matrices this small, further threads only keep a core spinning
        short = shorten(models["rules"], settings.max_rules or MAX_RULES, None if prior else rows.data.X)
    models |= {"rules": short, "unpruned": models["rules"]} if settings.max_rules else {"short": short}
    return _Learnt(models, history, searched)


def _covering(model: Surrogate, ranges: Mapping[str, tuple[float, float]]) -> Surrogate:
    def widened(variable: Input) -> Input:
        ends = ranges.get(variable.name)
        if ends is None or (variable.log and min(ends) <= 0):
            return variable
        low, high = float(min(variable.low, *ends)), float(max(variable.high, *ends))
        return variable.model_copy(update={"low": low, "high": high})

    return replace(model, inputs=tuple(map(widened, model.inputs)))


def _widened(model: Surrogate, validation: Validation) -> Surrogate:
    """The intervals widened until they hold their share of the held-out rows.

    Leaving out a single row understates the error where the rows of a group are correlated, and where that
    row helped to number its category.
    """
    factor = float(np.quantile(validation.scores, COVERAGE)) / NORMAL_QUANTILE
    if factor <= 1 or model.rules.log_spread is None:
        return model
    log_spread = (model.rules.log_spread + min(np.log(factor), 30)).round(4)
    return replace(model, rules=replace(model.rules, log_spread=log_spread))


def _fit(rows: TrainingTable, settings: TrainSettings) -> whole_fit.Fit:
    if not settings.checking:
        return whole_fit.fit(rows.data, rows.inputs, rows.target, settings)
    if settings.checking > len(rows) - MIN_ROWS:
        raise InputError(
            f"{settings.checking} checking rows leave too few of {len(rows)} to train on. Use fewer."
        )
    checking, training = np.split(Splitter(rows.groups, settings.seed).order(), [settings.checking])
    return whole_fit.fit(rows.data[training], rows.inputs, rows.target, settings, rows.data[checking])
