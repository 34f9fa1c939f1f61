"""Rerun the paper's simulation study."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone
from tqdm.auto import tqdm

from ..estimators import METHODS, BaseLDM, describe, select_estimators
from ._errors import estimation_errors
from ._generator import simulate
from ._study_checkpoints import Checkpoints, Record
from ._study_results import DESIGN, SCALES, Study, published_tables

_KEY = ["table", "row", "method", "run"]


def run_study(
    estimators: str | BaseLDM | Iterable[str | BaseLDM] | None = None,
    *,
    tables: int | Iterable[int] | None = None,
    n_runs: int = 100,
    checkpoints: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    random_state: int = 0,
    progress: bool = True,
) -> Study:
    """Rerun the simulations of Arribas-Gil and López-Pintado, Tables 1 to 6.

    The data of a run depend only on ``random_state``, the cell and the run's number. So all
    methods see the same data, and neither the number of workers nor an interruption changes
    a result.

    Args:
        estimators: Any of "depth", "refined" and "cm", or estimator instances. By default,
            those three. An instance with settings of its own is named by its ``repr``.
        tables: Which tables, from 1 to 6. By default, all 120 cells.
        n_runs: Data sets per cell. The paper has 100.
        checkpoints: A folder in which each finished run is kept. Runs found there are not done
            again, and its other methods and tables are part of the result.
        n_jobs: Workers, as in joblib. Under ``joblib.parallel_config(backend="dask")`` the
            runs go to the Dask cluster; only the calling process writes checkpoints.
        random_state: The seed of the whole study.
        progress: Whether to show a progress bar on standard error.

    Returns:
        The errors, by run and by cell, beside the published ones.

    Raises:
        ValueError: If an estimator, a table or a count is not valid, or if ``checkpoints`` holds
            runs with another seed or from a later release.

    Examples:
        >>> study = run_study("depth", tables=5, n_runs=2, progress=False)
        >>> study.results[["table", "row", "method", "runs"]].head(2)
           table  row method  runs
        0      5    1  depth     2
        1      5    2  depth     2
    """
    for name, value, least in (("n_runs", n_runs, 1), ("random_state", random_state, 0)):
        if not isinstance(value, Integral) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    seed = int(random_state)
    methods = {_name(estimator): estimator for estimator in select_estimators(estimators)}
    cells = _cells(tables)

    store = None if checkpoints is None else Checkpoints(Path(checkpoints), seed)
    asked = {(cell["table"], cell["row"], method) for cell in cells for method in methods}
    finished = {
        _key(record): record
        for record in (store.load() if store else ())
        if record["run"] <= n_runs or _key(record)[:3] not in asked
    }

    # Run by run rather than cell by cell, so that the estimate of the time left is fair.
    tasks = []
    for run in range(1, n_runs + 1):
        for cell in cells:
            missing = {
                method: estimator
                for method, estimator in methods.items()
                if (cell["table"], cell["row"], method, run) not in finished
            }
            if missing:
                tasks.append(delayed(_run)(cell, run, missing, seed))

    total = len(cells) * n_runs
    with tqdm(
        total=total,
        initial=total - len(tasks),
        unit="run",
        smoothing=0.02,
        mininterval=0.5 if sys.stderr.isatty() else 10,  # Spare a log file.
        disable=not progress,
    ) as bar:
        for records in Parallel(n_jobs=n_jobs, return_as="generator_unordered")(tasks):
            if store:
                store.append(records)
            finished.update((_key(record), record) for record in records)
            bar.update()

    runs = pd.DataFrame([finished[key] for key in sorted(finished)])
    runs = runs[[*_KEY, "seed", *SCALES]]
    return Study(runs.assign(**{name: runs[name] * scale for name, scale in SCALES.items()}))


def _run(cell: Record, run: int, methods: dict[str, BaseLDM], study_seed: int) -> list[Record]:
    """Simulate one data set, and return each method's errors on it."""
    place = {"table": cell["table"], "row": cell["row"], "run": run}
    sequence = np.random.SeedSequence(study_seed, spawn_key=tuple(place.values()))
    seed = int(sequence.generate_state(1)[0])
    settings = {name: cell[name] for name in DESIGN}
    simulation = simulate(settings.pop("n"), settings.pop("p"), **settings, random_state=seed)

    records = []
    for method, estimator in methods.items():
        model = clone(estimator)
        if model.get_params().get("random_state", 0) is None:
            model.set_params(random_state=int(sequence.generate_state(2)[1]))
        try:
            errors = estimation_errors(model.fit(simulation.data), simulation)
        except Exception as error:
            error.add_note(f"In the study: {method} at {place}, with the seed {seed}.")
            raise
        errors = {name: float(errors[name]) for name in SCALES}
        records.append({**place, "method": method, "seed": seed, **errors})
    return records


def _cells(tables: int | Iterable[int] | None) -> list[Record]:
    cells = published_tables()[["table", "row", *DESIGN]]
    if tables is not None:
        chosen = list(tables) if isinstance(tables, Iterable) else [tables]
        if not chosen or not set(chosen) <= set(cells["table"]):
            raise ValueError(f"The paper's tables are numbered 1 to 6; got {tables!r}.")
        cells = cells[cells["table"].isin(chosen)]
    return list(cells.to_dict("records"))


def _name(estimator: BaseLDM) -> str:
    """Return the key of a method with its default settings, or else its ``repr`` on one line."""
    text = describe(estimator)
    keys = {f"{method.__name__}()": key for key, method in METHODS.items()}
    return keys.get(text, text)


def _key(record: Record) -> tuple[Any, ...]:
    return tuple(record[name] for name in _KEY)
