"""What a paper reports beside an effect: rows, the crude estimate, balance and methods."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from mpdag.answers.effects.fitting import Fitting
from mpdag.answers.effects.phrases import contrasts_of, subject_of
from mpdag.answers.effects.total import Effect, fittings_of
from mpdag.answers.effects.values import Case
from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.names import show
from mpdag.base.results import Result, Row, cell_text, fields_of, plural
from mpdag.base.types import Node
from mpdag.graphs.model.estimands import Adjustment
from mpdag.tables.estimators.inference import Estimate

_HOW = {
    "adjustment": "by least squares",
    "standardization": "by standardizing an outcome model",
    "ipw": "by inverse probability weighting",
    "aipw": "by augmented inverse probability weighting",
    "2sls": "by two-stage least squares",
}
_WHOSE = {
    "treated": " among the treated",
    "untreated": " among the untreated",
    "overlap": " with overlap weights",
}
_BASIS = {
    "knowledge": "The adjustment set follows from background knowledge alone, and is valid in "
    "every causal graph that this knowledge allows.",
    "learned graph": "Background knowledge was applied first, and a graph learned from the data "
    "decided what the knowledge left open.",
    "given graph": "The estimand was derived from a causal graph that was specified in advance.",
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Summary(Result):
    """What `summary` returns.

    Attributes:
        effect: The effect.
        rows_read: The rows that the estimate could have used.
        crude: For each contrast, the estimate without any adjustment, and the ends of its interval.
        balance: For each covariate of the last case, the standardized difference between the arms
            before and after adjustment. For a continuous cause, the correlation before it.
        methods: A paragraph for the methods of a paper.
    """

    effect: Effect
    rows_read: int
    crude: tuple[tuple[float, float, float], ...]
    balance: dict[str, tuple[float, float | None]]
    methods: str

    def _headline(self) -> str:
        used, dropped = self.effect.n or 0, self.effect.dropped_rows
        return (
            f"Of {plural(self.rows_read, 'row')}, {dropped:,} were dropped and {used:,} were used."
        )

    def _lead(self) -> list[str]:
        lines = [self._headline()]
        for arm in self.effect.cases[-1].arms:
            events = "" if arm.events is None else f", with {plural(arm.events, 'event')}"
            lines.append(f"{show(arm.name)}: {plural(arm.rows, 'row')}{events}.")
        return lines

    def _rows(self) -> list[Row]:
        names = [str(contrast) for contrast in contrasts_of(self.effect)]
        named = [("crude", self.crude)]
        for number, case in enumerate(self.effect.cases, 1):
            if case.estimate is not None and case.interval is not None:
                ends = np.column_stack([np.ravel(own) for own in (case.estimate, *case.interval)])
                label = f"adjusted, case {number}" if len(self.effect.cases) > 1 else "adjusted"
                named.append((label, ends.tolist()))
        return [
            {"analysis": label}
            | ({"contrast": name} if len(names) > 1 else {})
            | dict(zip(("estimate", "lower", "upper"), ends))
            for label, each in named
            for name, ends in zip(names, each)
        ]

    def _notes(self) -> list[str]:
        if not self.balance:
            return [self.methods]
        before = max(abs(own) for own, _ in self.balance.values())
        after = [abs(own) for _, own in self.balance.values() if own is not None]
        line = f"The largest correlation of a covariate with the cause is {cell_text(before)}."
        if after:
            line = (
                f"Adjustment takes the largest standardized difference from {before:.2f} to "
                f"{max(after):.2f}."
            )
        return [line, self.methods]

    def _fields(self) -> Row:
        fields = fields_of(self, "rows_read", "crude", "balance", "methods")
        return fields | {"rows_dropped": self.effect.dropped_rows, "rows_used": self.effect.n}


def _balance(case: Case, fitting: Fitting) -> dict[str, tuple[float, float | None]]:
    if case.diagnostics is not None:
        return dict(case.diagnostics.balance)
    assert fitting.estimator is not None
    data, cause = fitting.estimator.dataset, fitting.query.x[0]
    if data.columns[cause].kind == "categorical" or len(fitting.query.x) > 1:
        return {}
    doses, found = data.values[cause], dict[str, tuple[float, float | None]]()
    representer = case.parts.representer if case.parts and not fitting.query.given else None
    for v in (v for v in data.columns if data.names.names[v] in (case.adjustment_set or ())):
        for name, column in zip(data.regressor_names(v), data.as_regressors(v, data.values[v])):
            if data.columns[cause].kind == "continuous":
                found[name] = float(np.corrcoef(column, doses)[0, 1]), None
                continue
            arms = [doses == dose for dose in (doses.min(), doses.max())]
            spread = max(np.sqrt(np.mean([column[arm].var() for arm in arms])), 1e-300)
            low, high = (np.average(column[arm], weights=data.row_weights[arm]) for arm in arms)
            # A regression weights its rows too, though it does not show the weights.
            gap = (
                None
                if representer is None
                else round(data.mean(representer[:, 0] * column) / spread, 9)
            )
            found[name] = float((high - low) / spread), None if gap is None else float(gap)
    return found


def _in_a_sentence(names: Iterable[Node]) -> str:
    *first, last = list(map(show, names)) or ["no covariate"]
    return f"{', '.join(first)} and {last}" if first else last


def _methods(effect: Effect) -> str:
    case, sentences = effect.cases[-1], []
    how = _HOW.get(case.method, f"by the method {case.method}")
    if case.method == "auto":
        models = " ".join((case.models or {}).values())
        how = "by a regression with bounded bends, which a robust test chose"
        if "weighted least squares" in models:
            how += ", and with doubly robust weights"
        if " folds)" in models:
            how = "by a cross-fitted, doubly robust estimator"
    sentences.append(f"We estimated the {subject_of(effect)}{_WHOSE.get(effect.target, '')} {how}.")
    sentences.append(_BASIS[effect.basis])
    if len(effect.cases) > 1:
        sentences.append(
            f"The graph left {plural(len(effect.cases), 'case')} open, and we report each."
        )
    elif case.adjustment_set is not None:
        sentences.append(f"We adjusted for {_in_a_sentence(case.adjustment_set)}.")
    sentences.append(f"The analysis used {plural(effect.n or 0, 'row')}.")
    if effect.dropped_rows:
        sentences.append(f"We dropped {plural(effect.dropped_rows, 'row')} for a missing value.")
    if effect.filled_cells:
        sentences.append(
            f"We filled {plural(effect.filled_cells, 'empty cell')} of the covariates by multiple "
            "imputation, and pooled the estimates by Rubin's rules."
        )
    errors = f"{effect.errors} standard errors"
    if effect.clusters:
        errors += f" ({plural(effect.clusters, 'cluster')})"
    if effect.basis == "learned graph" and getattr(effect, "bootstrap", None):
        errors = "a bootstrap that learned the graph again in each resample"
    sentences.append(f"The {100 * (1 - effect.alpha):g}% intervals are from {errors}.")
    sentences.append(f"We used mpdag {version('mpdag')} (Perković, Kalisch and Maathuis 2017).")
    return " ".join(sentences)


def summary(result: Effect) -> Summary:
    """What a paper reports beside an effect, with a paragraph of methods.

    Args:
        result: What `effect` or `analyze` returned, from the rows of a table.

    Returns:
        The rows, the arms, the crude estimate, the balance and the methods.

    Raises:
        InputError: The result has no rows behind it.

    Examples:
        >>> graph = parse("X -> Y")
        >>> found = effect(graph, "X", "Y", random_model(graph, seed=1).sample(100, seed=1))
        >>> summary(found).rows_read
        100
    """
    fittings = fittings_of(result) if isinstance(result, Effect) else ()
    estimator = fittings[-1][0].estimator if fittings else None
    if estimator is None or estimator.dataset.covariance is not None:
        raise InputError("summary takes what effect() or analyze() has just returned for a table.")
    fitting = fittings[-1][0]
    with collecting_cautions(silently=True):
        plain = Adjustment([])
        crude = (
            estimator.supported_fit(plain).estimate
            if estimator.takes(plain)
            else Estimate(*np.zeros((4, 0)))
        )
    return Summary(
        effect=result,
        rows_read=(result.n or 0) + result.dropped_rows,
        crude=tuple(zip(crude.value.tolist(), crude.lower.tolist(), crude.upper.tolist())),
        balance=_balance(result.cases[-1], fitting),
        methods=_methods(result),
    )
