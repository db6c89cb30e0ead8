"""The columns of a model, as observed or with the causes set."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mpdag.base.arrays import first_cell
from mpdag.base.errors import InputError, caution
from mpdag.base.names import show, show_all
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset

from .terms import FUNCTIONS, Term

Fixed = Mapping[int, float]  # the causes that are set, with their values


@dataclass(frozen=True)
class Design:
    """Without the intercept. `matrix` gives a fresh array of some columns, or of all."""

    text: str
    names: list[str]
    nodes: list[frozenset[int]]  # that each column is made of
    matrix: Callable[[Fixed, list[int] | None], Floats]


def main_effects(dataset: Dataset, nodes: Sequence[int]) -> Design:
    names = [name for v in nodes for name in dataset.regressor_names(v)]

    def matrix(fixed: Fixed, only: list[int] | None) -> Floats:
        places = {at: to for to, at in enumerate(range(len(names)) if only is None else only)}
        filled = np.empty((dataset.n or 0, len(places)), order="F")
        columns = (
            r for v in nodes for r in dataset.as_regressors(v, fixed.get(v, dataset.values[v]))
        )
        for at, column in enumerate(columns):
            if at in places:
                filled[:, places[at]] = column
        return filled

    made_of = [frozenset([v]) for v in nodes for _ in dataset.regressor_names(v)]
    return Design(
        show_all(dataset.names.named(nodes), " + ", len(nodes)) or "1", names, made_of, matrix
    )


def with_interactions(dataset: Dataset, x: Sequence[int], z: Sequence[int]) -> Design:
    """The main effects, and each cause times each covariate, so that the effect can vary."""
    causes, covariates = main_effects(dataset, x), main_effects(dataset, z)
    pairs = list(product(range(len(causes.names)), range(len(covariates.names))))

    def matrix(fixed: Fixed, only: list[int] | None) -> Floats:
        left, right = causes.matrix(fixed, None), covariates.matrix(fixed, None)
        whole = np.column_stack([left, right, *(left[:, i] * right[:, j] for i, j in pairs)])
        return whole if only is None else whole[:, only]

    return Design(
        f"{causes.text} * ({covariates.text})",
        [
            *causes.names,
            *covariates.names,
            *(f"{causes.names[i]}:{covariates.names[j]}" for i, j in pairs),
        ],
        [
            *causes.nodes,
            *covariates.nodes,
            *(causes.nodes[i] | covariates.nodes[j] for i, j in pairs),
        ],
        matrix,
    )


def _fitting_terms(
    terms: list[Term], option: str, dataset: Dataset, x: Sequence[int], z: Sequence[int]
) -> list[Term]:
    """Only the set may be adjusted for: any other column might be a mediator or a collider."""
    kept = [term for term in terms if term.nodes <= {*x, *z}]
    listed = dataset.names.listed
    where = f"Where the set is {listed(z) or 'empty'}, {option}"
    if outside := [term.text for term in terms if term not in kept]:
        caution(f"{where} is fitted without {show_all(outside)}, which the set does not hold.")
    used = {v for term in kept for v in term.nodes}
    if lacking := [v for v in z if v not in used]:
        caution(f"{where} has no term for {listed(lacking)}, so it does not adjust for that.")
    causes = [Term((f"_v{v}",), frozenset([v]), listed([v])) for v in x if v not in used]
    return causes + kept


def of_formula(
    terms: list[Term], option: str, dataset: Dataset, x: Sequence[int], z: Sequence[int]
) -> Design:
    import pandas as pd
    import patsy

    if not (terms := _fitting_terms(terms, option, dataset, x, z)):
        return main_effects(dataset, [])

    def columns(fixed: Fixed) -> dict[str, Any]:
        found = {}
        for v in {v for term in terms for v in term.nodes}:
            column, values = dataset.columns[v], dataset.values[v]
            values = np.full_like(values, fixed[v]) if v in fixed else values
            found[f"_v{v}"] = pd.Series(
                values
                if column.is_number
                else pd.Categorical.from_codes(values.astype(int), pd.Index(column.levels, object))
            )
        return found

    def built(build: Callable[[], Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return build()
        except patsy.PatsyError as error:
            problem = spelled(
                f"{error.message} ({error.origin.relevant_code()})"
                if error.origin
                else error.message
            )
            raise InputError(f"{option} cannot be computed: {problem}.") from None
        except (NotImplementedError, TypeError, ValueError) as error:
            raise InputError(f"{option} cannot be computed: {spelled(str(error))}.") from None

    def spelled(text: str) -> str:
        return show(re.sub(r"\b_v([0-9]+)", lambda m: str(dataset.names.names[int(m[1])]), text))

    theirs = {patsy.Term(map(patsy.EvalFactor, term.codes)): term for term in terms}
    description = patsy.ModelDesc([], [patsy.INTERCEPT, *theirs])
    names = patsy.EvalEnvironment([{"__builtins__": {}, **FUNCTIONS}])
    keep_all = patsy.NAAction(NA_types=[])
    info = built(
        lambda: patsy.incr_dbuilder(description, lambda: iter([columns({})]), names, keep_all)
    )
    labels = list(map(spelled, info.column_names[1:]))

    def matrix(fixed: Fixed, only: list[int] | None) -> Floats:
        (whole,) = built(lambda: patsy.build_design_matrices([info], columns(fixed), keep_all))
        filled: Floats = np.asarray(whole)[:, 1:]
        if cell := first_cell(~np.isfinite(filled)):
            row, at = cell
            raise InputError(f"{option}: {labels[at]} is not finite in the complete row {row + 1}.")
        return filled if only is None else filled[:, only]

    made_of = [
        theirs[t].nodes
        for t, at in info.term_slices.items()
        if t.factors
        for _ in range(at.start, at.stop)
    ]
    return Design(" + ".join(term.text for term in terms), labels, made_of, matrix)
