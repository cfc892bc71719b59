"""Starting up, reading files, and the whole review at ten times the size."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import reserving
from benchmarks.timing import Row, agree, in_new_process, seconds

SAMPLES = Path(__file__).parent.parent / "data_samples"


def cold_start() -> Iterator[Row]:
    ours, theirs = (
        seconds(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), 7)
        for arguments in (["-m", "reserving", "annuity", "--age", "45.5"], ["-c", "import pandas"])
    )
    yield Row("`reserving annuity` from a cold start", ours, "`import pandas`", theirs, 1.5)


def loss_run(path: Path, count: int) -> float:
    """Write claims with dollar signs and US dates, and return their total medical."""
    random = np.random.default_rng(1)
    days = pd.date_range("1940-01-01", "2025-12-31").strftime("%m/%d/%Y").to_numpy()
    weekly, medical = random.uniform(200, 1500, count).round(2), random.lognormal(9, 1, count).round(2)
    columns = {
        "Claim #": [f"{n:08d}" for n in range(count)],
        "Claim Type": "PTD",
        "Gender": random.choice(["Male", "Female"], count),
        "DOB": days[random.integers(0, 14_000, count)],
        "Date of Loss": days[random.integers(22_000, len(days), count)],
        "Weekly Rate": [f"${amount:,.2f}" for amount in weekly],
        "Annual Medical": [f"${amount:,.2f}" for amount in medical],
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return float(medical.sum())


def reader() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "open.csv"
        total = loss_run(path, 1_000_000)
        agree("reader", reserving.read_claims(path)["annual_medical"].sum(), total, 1e-12)
        ours, theirs = (seconds(partial(read, path), 2) for read in (reserving.read_claims, pd.read_csv))
        yield Row("`read_claims`, 1,000,000 rows", ours, "`pandas.read_csv`", theirs, 4)


def _copies(folder: Path, times: int) -> None:
    shutil.copytree(SAMPLES, folder)
    for name in ("claims.csv", "payments.csv", "histories.csv", "prior/claims.csv"):
        rows = pd.read_csv(folder / name, dtype=str)
        pd.concat(rows.assign(claim_id=rows["claim_id"] + f"-{copy}") for copy in range(times)).to_csv(
            folder / name, index=False
        )
    loss_run(folder / "open.csv", 100_000 * times)


def scaling() -> Iterator[Row]:
    works = {
        "The sample review": "reserving.review('review.toml').write('out')",
        "Its rerun": "reserving.review('out').write('again')",
        "The reader, from 100,000 rows": "reserving.read_claims('open.csv')",
    }
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / "small", Path(scratch) / "large"]
        for folder, times in zip(folders, (1, 10), strict=True):
            _copies(folder, times)
        for name, work in works.items():
            small, large = (
                in_new_process(f"import os, reserving, pandas; os.chdir({str(folder)!r})", work) for folder in folders
            )
            yield Row(f"{name}, at 10 times the size", large[0], "itself", small[0], 12)
            yield Row("The same, peak memory", large[1], "itself", small[1], 12, "GB")
