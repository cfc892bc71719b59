"""The study of Duncan, Huynh, Duncan and Molinari, on the made-up histories. Run from the project's root.

Like the paper, it counts every closure, so its tables must not value a lifetime pension. Unlike
the paper, it allows for late entry, and leaves out Severity, which contains the outcome.
"""

from pathlib import Path

import reserving
import survival

HISTORIES, AS_OF, US_LIFE = "data_samples/histories.csv", "2026-12-31", "us-life-2011"
CLOSURES = ["death", "settlement", "recovery", "other"]
FORMULA = "age_at_injury * sex + years_employed + body_part * cause_of_loss"

# Crude rates by age against US Life, unisex and by sex; then curves through them.
by_age = reserving.read_histories(HISTORIES, AS_OF, causes=CLOSURES)
for label, spells, by in [("All", by_age, None), *((sex, by_age[by_age["sex"] == sex], "sex") for sex in "MF")]:
    comparison = survival.compare_rates(spells, US_LIFE, by=by)
    print(label, comparison, comparison.rates.query("age % 20 == 0"), sep="\n")
print(survival.rate_regressions(by_age))

# The Cox model on duration, with missing sex imputed and with those claims left out.
by_duration = reserving.read_histories(HISTORIES, AS_OF, scale="duration", causes=CLOSURES)
both_ways = {
    "imputed": survival.impute_sex(by_duration, ["age_at_injury", "years_employed", "entity", "body_part"], seed=1),
    "known sex": by_duration[by_duration["sex"] != "U"],
}
for label, spells in both_ways.items():
    train, test = survival.split(spells, 0.7, seed=1)
    for column in ("entity", "body_part", "cause_of_loss"):
        grouping = survival.regroup(train, column, groups=4)
        print(column, grouping.levels, sep="\n")
        train[column], test[column] = grouping.apply(train), grouping.apply(test)
    cox = survival.cox(train, FORMULA, strata="entity")
    print(label, cox, cox.tests, cox.proportional_hazards_test(), sep="\n")
    print(f"{label}: concordance on the test part {cox.concordance_on(test):.3f}")
    if label == "imputed":
        Path("residuals").mkdir(exist_ok=True)
        for kind in ("cox-snell", "schoenfeld", "martingale", "deviance", "score"):
            cox.plot_residuals(kind).savefig(f"residuals/{kind}.svg")
