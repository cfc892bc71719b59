"""Made-up inputs that the tests share."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

import reserving
from reserving.cli import main

ROOT = Path(__file__).parent.parent
DATA, SAMPLES = ROOT / "tests" / "data", ROOT / "data_samples"
AS_OF = date(2026, 12, 31)
WEEKS = 365.25 / 7
BASIS = reserving.Basis(AS_OF, "us-life-2011", "us-life-2024", 0.035, 0.05)
WORKER = {
    "claim_id": "W",
    "claim_type": "pt",
    "sex": "M",
    "birth_date": date(1971, 4, 15),
    "injury_date": date(2012, 8, 3),
    "weekly_benefit": 850,
    "annual_medical": 18000,
}
WIDOW = {
    "claim_id": "F",
    "claim_type": "fatal",
    "payee": "spouse",
    "sex": "F",
    "birth_date": date(1992, 3, 10),
    "injury_date": date(2024, 6, 18),
    "weekly_benefit": 900,
    "remarriage_weeks": 104,
}
# Makeham's A, B and C.
TRUTH = {"M": (0.004, 5e-5, 1.095), "F": (0.002, 2e-5, 1.1)}


def child(birth_date, **terms):
    shared = {key: WIDOW[key] for key in ("claim_id", "claim_type", "injury_date")}
    return {**shared, "payee": "child", "birth_date": birth_date, "weekly_benefit": 200, **terms}


def survivor(**terms):
    return {
        "claim_id": "W",
        "claim_type": "pt",
        "payee": "spouse",
        "sex": "F",
        "birth_date": date(1985, 9, 1),
        "weekly_benefit": 450,
        **terms,
    }


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def draw_spells(count, seed, truth=TRUTH, effect=0.0):
    """Lives that enter late, from 20 to 85, and are watched for up to 30 years; `x` has the log ratio `effect`."""
    random = np.random.default_rng(seed)
    sex, entry, x = random.choice(list(truth), count), random.uniform(20, 85, count), random.normal(size=count)
    a, b, c = np.array([truth[each] for each in sex]).T
    accident, ageing = random.exponential(size=(2, count)) / np.exp(effect * x)
    death = np.minimum(accident / np.maximum(a, 1e-12), np.log1p(ageing * np.log(c) / (b * c**entry)) / np.log(c))
    settles, watched = random.exponential(60, count), random.uniform(5, 30, count)
    lasted = np.minimum.reduce([death, settles, watched])
    cause = np.select([lasted == death, lasted == settles], ["death", "settlement"], "")
    columns = {
        "entry": entry,
        "exit": entry + lasted,
        "event": (cause == "death").astype(int),
        "cause": cause,
        "sex": sex,
        "x": x,
    }
    timing = {"age_at_injury": entry - 2, "injury_year": 2025 - watched, "group": random.choice(list("ab"), count)}
    return pd.DataFrame({"claim_id": [f"H{n}" for n in range(count)], **columns, **timing})


def as_histories(spells):
    def when(age):
        return pd.Timestamp(AS_OF) + pd.to_timedelta(
            np.floor((spells["injury_year"] - 2027 + age - spells["age_at_injury"]) * 365.25), "D"
        )

    ended = spells["cause"] != ""
    dates = {"birth_date": when(0), "injury_date": when(spells["age_at_injury"]), "entry_date": when(spells["entry"])}
    return spells[["claim_id", "sex", "group", "x"]].assign(
        **dates, exit_date=when(spells["exit"]).where(ended), exit_reason=spells["cause"].where(ended)
    )


def rate_table(path, rates, first_age=0):
    pd.DataFrame({"age": first_age + np.arange(len(rates)), "q": rates}).to_csv(path, index=False)
    return path


def small_review(folder, basis="", top="", rest="", claims="annuities.csv"):
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(claims, str):
        shutil.copy(DATA / claims, folder / "claims.csv")
    else:
        pd.DataFrame(claims).to_csv(folder / "claims.csv", index=False)
    as_of = "" if "as_of" in top else "as_of = 2026-12-31"
    text = f'format = 1\n{as_of}\nclaims = "claims.csv"\n{top}\n'
    text += f'[basis]\nus_life = "us-life-2024"\nmedical_trend = "5%"\n{basis}\n{rest}\n'
    (folder / "review.toml").write_text(text)
    return folder / "review.toml"
