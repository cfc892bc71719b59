"""From a formula's text to a design. formulaic parses the operators; nothing is ever evaluated."""

import re
from dataclasses import replace
from difflib import get_close_matches
from itertools import product

import numpy as np
import pandas as pd

from survival.errors import FitError
from survival.exposure.spells import Spells
from survival.tables.covariates import Covariates, Design, Factor, levels_in

_NAME = r"(?P<name>[^\W\d][\w.]*|`[^`]+`)"
_CALL = re.compile(rf"(?:np\.)?(?P<function>log|log1p|sqrt|C)\({_NAME}\)")
_ARITHMETIC = re.compile(rf"I\({_NAME} ?(?P<operator>\*\*|/) ?(?P<number>\d+(\.\d+)?)\)")
_ALLOWED = "Use column names with + : and *, and log(x), log1p(x), sqrt(x), I(x**2), I(x/1000) or C(x)."
_MOST_COLUMNS = 500
# Each * doubles the number of terms, and so the time to parse them.
_MOST_CROSSINGS = 12
_CATEGORY = "C"

Term = dict[str, Factor]  # its factors, by their text


def parse_terms(formula: str) -> list[Term]:
    if not isinstance(formula, str) or "~" in formula or "|" in formula:
        raise FitError(f'a formula is the right-hand side alone, such as "age + sex". {_ALLOWED}')
    if formula.count("*") > _MOST_CROSSINGS + 2 * formula.count("I(") or re.search(r"(\*\*|\^)\s*\d\d", formula):
        raise FitError(f'formula "{formula}" has too many interactions. Name the ones you need with ":".')
    names = [name.strip() for name in formula.split("+")]
    if all(name.isascii() and name.isidentifier() for name in names):  # most formulas need no parser loaded
        return [{name: Factor(name)} for name in dict.fromkeys(names)]
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(formula.strip() or "1")
    except (FormulaicError, SyntaxError, ValueError, LookupError, TypeError, RecursionError):
        raise FitError(f'formula "{formula}" cannot be read. {_ALLOWED}') from None
    return [
        {factor.expr: _factor(factor.expr, factor.eval_method.value == "lookup") for factor in term.factors}
        for term in parsed
        if str(term) != "1"
    ]


def formula_variables(formula: str) -> list[str]:
    return list(dict.fromkeys(factor.variable for term in parse_terms(formula) for factor in term.values()))


def _factor(text: str, is_column: bool) -> Factor:
    if is_column:
        return Factor(text)
    if call := _CALL.fullmatch(text):
        return Factor(call["name"].strip("`"), call["function"])
    if arithmetic := _ARITHMETIC.fullmatch(text):
        transform = "power" if arithmetic["operator"] == "**" else "divide"
        return Factor(arithmetic["name"].strip("`"), transform, float(arithmetic["number"]))
    raise FitError(f'formula: "{text}" is not allowed. {_ALLOWED}')


def require_columns(frame: pd.DataFrame, names: list[str]) -> None:
    columns = [str(column) for column in frame.columns]
    for name in names:
        if name in ("exit", "event"):
            raise FitError(f'"{name}" is the outcome, and cannot be a covariate or a stratum.')
        if name not in columns:
            near = get_close_matches(name, columns, n=1)
            remedy = f'Did you mean "{near[0]}"?' if near else f"The columns are {', '.join(columns)}."
            raise FitError(f'the Cox model names "{name}", which is not a column. {remedy}')


def learn_design(terms: list[Term], frame: pd.DataFrame, covariates: Covariates) -> Design:
    """Treatment coding, as in R: a category's first level is the reference wherever the term
    without that category is also in the model."""
    present = {frozenset(term) for term in (*terms, Term())}
    levels: dict[str, tuple[str, ...]] = {}
    columns: list[tuple[str, str, tuple[Factor, ...]]] = []
    for term in terms:
        choices = []
        for text, factor in term.items():
            if not _is_category(factor, frame):
                choices.append([(text, factor)])
                continue
            if factor.variable not in levels:
                levels[factor.variable] = _ordered_levels(factor.variable, frame, covariates)
            reduced = frozenset(term) - {text} in present
            choices.append(
                [
                    (f"{text}[{'T.' if reduced else ''}{level}]", replace(factor, transform="", level=level))
                    for level in levels[factor.variable][1 if reduced else 0 :]
                ]
            )
        for parts in product(*choices):
            columns.append((":".join(name for name, _ in parts), ":".join(term), tuple(f for _, f in parts)))
            if len(columns) > _MOST_COLUMNS:
                raise FitError(
                    f'term "{":".join(term)}" takes the model past {_MOST_COLUMNS} coefficients. Group its '
                    "levels; if it is a number, check the column for text."
                )
    return Design(tuple(c[0] for c in columns), tuple(c[1] for c in columns), tuple(c[2] for c in columns), levels)


def _is_category(factor: Factor, frame: pd.DataFrame) -> bool:
    if factor.transform:
        return factor.transform == _CATEGORY
    column = frame[factor.variable]
    numeric = ("integer", "floating", "mixed-integer-float", "decimal")
    return pd.api.types.infer_dtype(column) not in numeric


def _ordered_levels(name: str, frame: pd.DataFrame, covariates: Covariates) -> tuple[str, ...]:
    levels = levels_in(covariates, name, len(frame))
    if len(levels) < 2:
        raise FitError(f'term "{name}" has the one level "{levels[0]}", so it has no effect to fit. Drop it.')
    if isinstance(frame[name].dtype, pd.CategoricalDtype):
        order = [str(level) for level in frame[name].cat.categories]
        return tuple(sorted(levels, key=lambda level: order.index(level) if level in order else len(order)))
    return levels


def outcome_cautions(spells: Spells, design: Design) -> list[str]:
    """Name each covariate that seems to be known only once the claim has run, such as cost over duration."""
    sample = spells.frame.iloc[:: 1 + len(spells) // 200].select_dtypes("number").astype(float)
    lengths = (
        [sample["exit"] - sample[start] for start in ("entry", "age_at_injury") if start in sample]
        if "exit" in sample
        else []
    )
    cautions = []
    for name in design.variables:
        derived = False
        if name in sample and len(sample) > 20 and sample[name].nunique() > 10:
            times = [*lengths, sample["exit"]] if "exit" in sample else []
            derived = any(_is_a_rate(sample[name], time, sample.drop(columns=name)) for time in times)
        if derived or re.search(r"(?i)severity|duration|incurred|paid|per_year", name):
            cautions.append(
                f'The covariate "{name}" may contain the outcome, as cost divided by duration does. '
                "Use only what was known when the claim entered the study."
            )
    return cautions


def _is_a_rate(covariate: "pd.Series[float]", time: "pd.Series[float]", others: pd.DataFrame) -> bool:
    """Whether covariate x time is in proportion to one of the other columns."""
    ratios = others.div(covariate * time, axis=0).replace([np.inf, -np.inf], np.nan)
    # A calendar year varies by under 1% of itself, so any ratio to it is steady. It must be steadier than both parts.
    steady = min(0.01, *(0.1 * part.std() / part.abs().mean() for part in (covariate, time)))
    return bool(((ratios.std() < steady * ratios.mean()) & (ratios.count() > 20)).any())
