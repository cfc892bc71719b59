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


def cold_start() -> Iterator[Row]:
    ours, theirs = (
        seconds(partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), 7)
        for arguments in (["-m", "reserving", "annuity", "--age", "45.5"], ["-c", "import pandas"])
    )
    yield Row("`reserving annuity` from a cold start", ours, "`import pandas`", lambda: theirs, 1.5)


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
        yield Row("`read_claims`, 1,000,000 rows", ours, "`pandas.read_csv`", lambda: theirs, 4)


def _copies(samples: Path, folder: Path, times: int) -> None:
    shutil.copytree(samples, folder)
    for name in ("claims.csv", "payments.csv", "histories.csv", "prior/claims.csv"):
        rows = pd.read_csv(folder / name, dtype=str)
        pd.concat(rows.assign(claim_id=rows["claim_id"] + f"-{copy}") for copy in range(times)).to_csv(
            folder / name, index=False
        )
    loss_run(folder / "open.csv", 100_000 * times)


def scaling(samples: Path) -> Iterator[Row]:
    works = {
        "The sample review": ("reserving.review('review.toml').write('out')", 0.5),
        "Its rerun": ("reserving.review('out').write('again')", 1.5),
        "The reader, from 100,000 rows": ("reserving.read_claims('open.csv')", 1.5),
    }
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch) / "small", Path(scratch) / "large"]
        for folder, times in zip(folders, (1, 10), strict=True):
            _copies(samples, folder, times)
        for name, (work, of_release) in works.items():
            # The folder that Python starts in must stay on its path, as that says whose code is timed.
            setup = "import os, sys; sys.path[0] = os.getcwd(); import reserving, pandas; os.chdir({!r})"
            small, large = (
                np.min([in_new_process(setup.format(str(folder)), work) for _ in range(runs)], axis=0)
                for folder, runs in zip(folders, (5, 1), strict=True)
            )
            # Texas's families, and OSIP for a life on a birthday, were corrected since the release.
            claims = pd.read_csv(folders[0] / "out" / "claims.csv").query("state != 'TX'")
            figures = [*claims[["reserve", "reserve_pv"]].sum(), claims["osip"].median()]
            yield Row(name, small[0], of_release=of_release, figures=figures, within=1e-8)
            name += ", 10 times the size"
            yield Row(name, large[0], "itself", partial(float, small[0]), 12, of_release=of_release)
            yield Row(f"{name}, peak memory", large[1], "itself", partial(float, small[1]), 12, "GB")
