"""Excess layers over several lives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import reserving
from benchmarks.timing import Row, agree, in_new_process, memory, seconds
from benchmarks.valuation import BASIS

PAID = {"injury_date": "2015-05-20", "paid_indemnity": 100_000, "paid_medical": 10_000}
WORKER = {"claim_type": "pt", "sex": "M", "weekly_benefit": 850, "annual_medical": 10_000, **PAID}
# The stated error of a layer over several lives.
SAMPLED = 0.005


def couples() -> Iterator[list[dict]]:
    """How many lifetimes a layer needs, and so the time, varies severalfold from claim to claim."""
    random = np.random.default_rng(0)
    for age in random.uniform(35, 75, 30):
        terms = {"claim_type": "pt", "cola": random.choice([0, 0.03])}
        layer = {"retention": random.choice([5e5, 1e6, 2e6]), "limit": random.choice([1e6, 2e6, None])}
        spouse = {"payee": "spouse", "sex": "F", "age": age - random.uniform(-3, 12), "weekly_benefit": 450}
        yield [
            {**WORKER, **terms, **layer, "age": age},
            {**terms, **spouse, "remarriage_weeks": random.choice([0, 104])},
        ]


def occurrence(count: int) -> pd.DataFrame:
    """Workers of 35 to 65 hurt together, under a layer that begins at $1 million for each."""
    rows = pd.DataFrame({"claim_id": [f"A{n}" for n in range(count)], "age": 35 + 7.3 * np.arange(count) % 30})
    return rows.assign(**WORKER, occurrence_id="O", retention=1e6 * count, limit=5e6)


def towers() -> Iterator[Row]:
    """The same cover, all above $1 million, as one layer and as three."""
    if not hasattr(BASIS, "uncollectible"):  # a commit from before treaties
        return
    alone = occurrence(1_000).drop(columns=["occurrence_id", "retention", "limit"]).assign(cola=0.03)
    married = [
        {**row, "claim_id": f"C{n}", "retention": None, "limit": None}
        for n, rows in enumerate(couples())
        for row in rows
    ]
    claims = pd.concat([alone, pd.DataFrame(married).dropna(axis=1, how="all")]).assign(paid_expense=20_000)
    for expense in ("excluded", "pro_rata"):
        terms = {"start_date": "2000-07-01", "expense": expense}
        edges = ([(1e6, None)], [(1e6, 1e6), (2e6, 3e6), (5e6, None)])
        one, three = (
            partial(
                reserving.value,
                claims,
                replace(
                    BASIS,
                    expense_load=0.05,
                    excess=[{**terms, "retention": low, "limit": width} for low, width in tower],
                ),
            )
            for tower in edges
        )
        agree("three layers", three().totals, one().totals, SAMPLED)
        work = f"`value`, 1,000 workers and 30 couples under three layers, expense {expense.replace('_', ' ')}"
        yield Row(work, seconds(three), "one layer", partial(seconds, one), 2)


def layers() -> Iterator[Row]:
    calls = [partial(reserving.value_claim, rows, BASIS) for rows in couples()]
    taken = 1000 * np.mean([seconds(call, 5) for call in calls])
    figures = [call()[name] for call in calls for name in ("reserve", "ceded", "ceded_pv")]
    work = "`value_claim` with a survivor and a layer, the mean of 30 claims"
    yield Row(work, taken, unit="ms", of_release=0.3, figures=figures, within=SAMPLED)

    yield from towers()

    # The first occurrence of many lives loads scipy's Sobol points.
    setup = "import reserving; from benchmarks.layers import *; reserving.value(occurrence(4), BASIS)"
    few, many = (
        np.min([in_new_process(setup, f"reserving.value(occurrence({count}), BASIS)") for _ in range(2)], axis=0)
        for count in (20, 200)
    )
    yield Row("One occurrence of 20 claims under a layer", few[0])
    yield Row("One occurrence of 200", many[0], "20 claims", lambda: few[0], 12)
    yield memory("One occurrence of 200", many[1], 1)
