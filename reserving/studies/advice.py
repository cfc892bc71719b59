"""Which table the histories support.

It is the relational fit, which needs few deaths and cannot stray far, unless there are enough to show that its shape by
age is wrong. Then it is Whittaker's graduation, unless that would spread many early deaths over every year.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from reserving.model.models import RELATIONAL, WHITTAKER
from reserving.model.problems import InputError
from reserving.studies.data_tests import DataTests, data_tests, with_reserves
from reserving.studies.fits import Options, Study, fit_spells
from reserving.valuation.figures import Valuation
from reserving.valuation.sensitivities import Scenario, scenario_reserve
from reserving.valuation.table_range import table_range
from survival.errors import FitError
from survival.fits.relational import RelationalFit
from survival.tables.table import Table

LEVEL = 0.9
ENOUGH_TO_GRADUATE, POOR_FIT, MANY_EARLY = 1000, 0.01, 0.02


@dataclass(frozen=True, eq=False)
class Advice:
    """`model` names the advised fit, and `table` is its table.

    `evidence` has a row for each claim_type, or for "all", from the relational fit: the deaths; their credibility; the
    margin of the level of the rates, nine times in ten; the early_share of deaths that are an excess after injury; and
    the p_value of its fit by age and sex. If there are claims, `reserves` has the estimate, lower and upper reserve
    and reserve_pv on the advised table, and those on the `selected` one.
    """

    model: str
    table: Table
    evidence: pd.DataFrame
    tests: DataTests
    reserves: pd.DataFrame | None = None
    selected: str = ""
    early_share: float = 0.0  # the greatest that the deaths themselves show, and not the priors alone

    @property
    def misfits(self) -> bool:
        return bool((self.evidence["p_value"] < POOR_FIT).any())

    @property
    def selected_is_in_range(self) -> bool:
        assert self.reserves is not None
        lower, upper, selected = self.reserves.loc["reserve", ["lower", "upper", "selected"]]
        return bool(lower <= selected <= upper)


def advise(
    spells: pd.DataFrame,
    studies: Mapping[str, Study],
    tables: Mapping[str, Table],
    options: Options,
    valuation: Valuation | None,
) -> Advice:
    """`spells` are of deaths by age. `studies` and their `tables` are those already fitted with these `options`."""
    of_deaths = replace(options, scale="age", causes=("death",))
    alike = (options.scale, tuple(options.causes)) == ("age", ("death",))
    made = {study.name: (study, tables[name]) for name, study in studies.items() if alike}

    def fitted(model: str) -> tuple[Study, Table]:
        if model not in made:
            study = fit_spells(spells, model, of_deaths)
            made[model] = study, study.table()
        return made[model]

    relational, table = fitted(RELATIONAL)
    fits = _by_type(relational)
    early = max((fit.early_share for fit in fits.values() if fit.early_p_value < POOR_FIT), default=0.0)
    advice = Advice(RELATIONAL, table, _evidence(fits), data_tests(spells, options.pool_types), early_share=early)
    evidence = advice.evidence
    if advice.misfits and evidence["deaths"].min() >= ENOUGH_TO_GRADUATE and evidence["early_share"].max() < MANY_EARLY:
        with suppress(FitError):
            advice = replace(advice, model=WHITTAKER, table=fitted(WHITTAKER)[1])
    if valuation is None or not valuation.portfolio.on_table().any():
        return advice
    # The data are tested on the fit that the review selects, if it selects one.
    tested = next((model for model, (_, own) in made.items() if own is valuation.basis.table), advice.model)
    try:
        on_tested = valuation.basis.changed(table=made[tested][1])
        tests = with_reserves(advice.tests, spells, tested, of_deaths, valuation, on_tested)
        reserves = _reserves(advice.table, valuation)
    except InputError:  # the basis has improvement, and undated histories give the table no year
        return advice
    return replace(advice, tests=tests, reserves=reserves, selected=valuation.basis.table.name)


def _by_type(study: Study) -> Mapping[str, RelationalFit]:
    by_type = {name: own.model for name, own in study.by_claim_type.items() if isinstance(own, Study)}
    return by_type or {"all": study.model}


def _evidence(fits: Mapping[str, RelationalFit]) -> pd.DataFrame:
    columns = ("deaths", "credibility", "margin", "early_share", "p_value")
    return pd.DataFrame(
        [{"claim_type": name, **{key: getattr(fit, key) for key in columns}} for name, fit in fits.items()]
    )


def _reserves(table: Table, valuation: Valuation) -> pd.DataFrame:
    basis, selected = valuation.basis.changed(table=table), valuation.gross.reserve.sum(axis=1)
    estimate = selected if table is valuation.basis.table else scenario_reserve(valuation, Scenario(basis))
    bounds = table_range(valuation, basis, LEVEL)
    return bounds.assign(estimate=estimate, selected=selected)[["estimate", "lower", "upper", "selected"]]
