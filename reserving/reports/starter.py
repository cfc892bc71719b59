"""A commented review.toml and a workbook to fill in; and what `init` says."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import pandas as pd

from reserving.intake.reader.layouts import CLAIMS, PAYMENTS
from reserving.reports.blocks import Block, Heading
from reserving.reports.storing import write_new_files
from reserving.reports.workbook import template_workbook

_BLANK_CLAIM_COLUMNS = (
    *(
        "death_date",
        "report_date",
        "annuity",
        "start_date",
        "end_date",
        "end_age",
        "next_cola_date",
        "max_total",
        "rated_age",
    ),
    *("state", "weekly_wage", "paid_indemnity", "paid_medical", "case_reserve", "retention", "limit"),
)


def write_starter(folder: Path) -> list[Path]:
    claims = pd.DataFrame(
        {
            "claim_id": ["EXAMPLE-1", "EXAMPLE-2", "EXAMPLE-2"],
            "claim_type": ["pt", "fatal", "fatal"],
            "payee": ["worker", "spouse", "child"],
            "sex": ["M", "F", "M"],
            "birth_date": pd.to_datetime(["1971-04-15", "1985-08-21", "2016-05-04"]),
            "injury_date": pd.to_datetime(["2012-08-03", "2021-10-30", "2021-10-30"]),
            "weekly_benefit": [850, 500, 170],
            "cola": [0.02, None, None],
            "remarriage_weeks": [None, 104, None],
            "annual_medical": None,
            **dict.fromkeys(_BLANK_CLAIM_COLUMNS),
        }
    )
    dates = pd.to_datetime(["2024-12-15", "2025-12-15", "2026-12-15"])
    payments = pd.DataFrame(
        {"claim_id": "EXAMPLE-1", "date": dates, "medical": [16000, 18000, 20000], "one_time": None}
    )
    files = {
        "review.toml": (resources.files("reserving.reports") / "templates" / "review.toml").read_bytes(),
        "claims.xlsx": template_workbook({"claims": (CLAIMS, claims), "payments": (PAYMENTS, payments)}),
    }
    write_new_files(folder, files)
    return [folder / name for name in files]


def of_start(path: Path, files: pd.DataFrame, questions: Sequence[str], notes: Sequence[str]) -> list[Block]:
    if not len(files):
        return [f"Wrote {path} and {path.with_name('claims.xlsx')}. Replace the made-up rows, then run:"]
    blocks: list[Block] = [
        Heading("What each file was taken to be"),
        *(f"- {name}: {said}" for name, said in files.to_numpy()),
    ]
    if notes:
        blocks += [Heading("Found in a trial reading"), *(f"- {note}" for note in notes)]
    if questions:
        blocks += [Heading("Questions"), *(f"{number}. {text}" for number, text in enumerate(questions, 1))]
    first = f'Put your answer in place of each of its {len(questions)} "?"' if questions else "Nothing is in doubt"
    first = "It has no questions, but see what the trial found" if notes and not questions else first
    rest = "Read its mappings and codes, and set the medical trend and interest, which are only examples. Then run:"
    return [*blocks, "", f"Wrote {path}. {first}. {rest}"]
