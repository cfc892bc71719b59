import errno
import gc
import hashlib
import json
import os
import runpy
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up import AS_OF, DATA, SAMPLES, WIDOW, WORKER, as_histories, draw_spells, run, small_review

import reserving
import survival
from reserving.reports import sheets

HOSTILE = [
    "=1+1",
    "<script>window.hacked=1</script>",
    "</script><img src=x onerror=window.hacked=1>",
    "@SUM(A1)",
    "<r>x</r>",
    "$x^2$",
]


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def hostile_review(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    claims = [
        {
            **WORKER,
            "claim_id": name,
            "=team": name,
            "Claimant": "Zebedee Madeup",
            "birth_date": "04/15/1971",
            "annual_medical": None,
        }
        for name in HOSTILE
    ]
    rest = (
        f'[report]\ntitle = "{HOSTILE[1]}"\ntotals_by = ["=team"]\n[scenarios]\n"{HOSTILE[1]}$" = {{ interest = 0.01 }}'
    )
    settings = small_review(
        folder,
        rest=rest,
        claims=[*claims, {**WIDOW, "cola": 0.03, "birth_date": "1992-03-10"}, {**WORKER, "birth_date": "2071-04-15"}],
    )
    assert run("review", settings, "--out", folder / "out", "--skip-invalid").exit_code == 0
    return folder / "out"


def test_the_sample_review_writes_its_folder_and_a_short_summary(sample_review):
    out, printed = sample_review
    assert {
        "report.html",
        "review.xlsx",
        "claims.csv",
        "cash_flows.csv",
        "tables.csv",
        "problems.csv",
        "roll_forward.csv",
        "run.json",
    } <= contents(out).keys()
    assert len(printed.splitlines()) < 55 and "OSIP formula" in printed and "Known open claims only" in printed
    claims, tables = pd.read_csv(out / "claims.csv"), pd.read_csv(out / "tables.csv", index_col="table")
    assert (
        claims["claim_id"].tolist() == pd.read_csv(SAMPLES / "claims.csv")["claim_id"].unique().tolist()
        and claims["reserve"].min() > 0
    )
    assert tables.index.tolist() == ["kaplan-meier", "cox", "makeham", "gompertz", "us-life-2024", "osip"]
    assert tables["reserve"][["makeham", "us-life-2024", "osip"]].tolist() == pytest.approx(
        claims[["reserve", "us_life", "osip"]].sum().tolist()
    )
    assert pd.read_csv(out / "cash_flows.csv")["total_pv"].sum() == pytest.approx(claims["reserve_pv"].sum())
    record = json.loads((out / "run.json").read_text())
    assert (record["format"], record["basis"]["interest"]) == (1, 0.035)
    assert record["inputs"]["inputs/claims.csv"] == hashlib.sha256((SAMPLES / "claims.csv").read_bytes()).hexdigest()


def test_the_sample_s_histories_follow_their_true_table_and_ratios():
    spells = reserving.read_histories(SAMPLES / "histories.csv", AS_OF).query("sex != 'U'")
    backs = survival.actual_to_expected(spells.query("body_part == 'back'"), SAMPLES / "true_table.csv").iloc[0]
    assert backs["lower"] < 1 < backs["upper"]
    cox, ratios = (
        survival.cox(spells, "body_part", strata="sex"),
        runpy.run_path(SAMPLES / "make_samples.py")["BODY_PARTS"],
    )
    true = np.log([ratio for part, ratio in sorted(ratios.items()) if part != "back"])
    assert ((cox.params - true).abs() < 3 * cox.std_errors).all()


def test_the_seeded_script_makes_the_committed_samples(tmp_path):
    runpy.run_path(SAMPLES / "make_samples.py")["main"](tmp_path)
    for name in contents(tmp_path):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name), pd.read_csv(SAMPLES / name))


def test_a_rerun_from_the_folder_alone_gives_the_same_files(tmp_path):
    source = tmp_path / "source"
    table = 'table = { base = "makeham", multiple = 1.1 }\nexcess = "layers.csv"\nmedical_volatility = 0.01'
    settings = small_review(
        source, table, 'histories = "deep/claims.csv"', '[simulation]\ntrials = 200\n[report]\ntables = ["ours.csv"]'
    )
    (source / "deep").mkdir()
    as_histories(draw_spells(1500, 1)).to_csv(source / "deep" / "claims.csv", index=False)
    (source / "layers.csv").write_text("first_year,last_year,retention\n1970,2026,500000\n")
    survival.table("us-life-2007").save(source / "ours.csv")
    run("review", settings, "--out", tmp_path / "first")
    shutil.rmtree(source)
    run("review", (tmp_path / "first").rename(tmp_path / "moved"), "--out", tmp_path / "second")
    assert contents(tmp_path / "second") == contents(tmp_path / "moved")
    assert {"makeham x 1.1", "ours"} <= set(pd.read_csv(tmp_path / "second" / "tables.csv")["table"])


def test_a_review_without_histories_runs_on_published_tables(tmp_path):
    review = reserving.review(small_review(tmp_path, 'table = "us-life-2011"\ninterest = 0.035'))
    assert review.tables["table"].tolist() == ["us-life-2011", "us-life-2024", "osip"]
    assert review.tables["reserve"].tolist() == pytest.approx(
        pd.read_csv(DATA / "annuities_expected.csv")[["reserve", "us_life", "osip"]].sum().tolist(), rel=2e-4
    )
    assert "<table>" in review._repr_html_() and "<table>" in review.valuation._repr_html_()


def test_a_fit_that_fails_is_reported_and_stops_the_review_only_if_it_is_selected(tmp_path):
    as_histories(draw_spells(30, 1)).to_csv(tmp_path / "h.csv", index=False)
    unselected = run("review", small_review(tmp_path, top='histories = "h.csv"'), "--out", tmp_path / "a")
    assert unselected.exit_code == 0 and "There is no kaplan-meier table" in unselected.output
    selected = run(
        "review", small_review(tmp_path, 'table = "makeham"', 'histories = "h.csv"'), "--out", tmp_path / "b"
    )
    assert selected.exit_code == 2 and "too few deaths" in selected.stderr and not (tmp_path / "b").exists()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"basis": "intrest = 0.03"}, '"basis.intrest": unknown key. Did you mean "interest"'),
        ({"basis": "interest = 3.5"}, "Write 0.035 or 3.5%"),
        ({"basis": 'table = "cox"'}, "needs histories"),
        ({"top": 'payments = "none.csv"'}, "no such file"),
        ({"top": 'prior = "none"'}, "does not exist"),
        ({"top": "as_of = 31"}, "not a date"),
        ({"rest": "[extra]"}, '"extra": unknown key'),
        ({"rest": "[scenarios]\nx = { colour = 1 }"}, "cannot be changed"),
        ({"rest": "= ="}, "not valid TOML"),
    ],
)
def test_a_bad_review_file_exits_2_and_writes_nothing(tmp_path, parts, message):
    result = run("review", small_review(tmp_path, **parts), "--out", tmp_path / "out")
    assert (
        result.exit_code == 2
        and message in result.stderr
        and sorted(contents(tmp_path)) == ["claims.csv", "review.toml"]
    )


def test_a_folder_that_is_not_ours_is_never_overwritten(tmp_path):
    settings = small_review(tmp_path)
    assert "did not write" in run("review", settings, "--out", tmp_path).stderr
    assert [run("review", settings, "--out", tmp_path / "out").exit_code for _ in range(2)] == [0, 0]
    (tmp_path / "out" / "notes.txt").write_text("mine")
    assert (
        "notes.txt" in run("review", settings, "--out", tmp_path / "out").stderr
        and (tmp_path / "out" / "notes.txt").exists()
    )


def test_a_full_disk_or_a_killed_run_leaves_the_previous_folder_intact(tmp_path, monkeypatch):
    run("review", small_review(tmp_path), "--out", tmp_path / "out")
    settings, before = small_review(tmp_path, "interest = 0.05"), contents(tmp_path / "out")

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in run("review", settings, "--out", tmp_path / "out").stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["claims.csv", "out", "review.toml"]
    killed = "import os, reserving.cli; os.fsync = lambda _: os._exit(9); reserving.cli.main()"
    assert subprocess.run([sys.executable, "-c", killed, "review", settings, "--out", tmp_path / "out"]).returncode == 9
    assert contents(tmp_path / "out") == before


def test_users_text_stays_text_and_names_and_birth_dates_stay_out_of_the_page(hostile_review):
    page = (hostile_review / "report.html").read_text(encoding="utf-8")
    assert not any(text in page for text in ("<script>window", "<img", "Zebedee", "1971-", "/1971", "1992-03", "2071-"))
    assert "LEFT OUT: 1 claim with errors" in page
    claims = pd.read_csv(hostile_review / "claims.csv")
    assert claims["claim_id"][[0, 3]].tolist() == ["'=1+1", "'@SUM(A1)"] and "'=team" in claims
    book = openpyxl.load_workbook(hostile_review / "review.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Claims"]["A"][1:7]] == [(name, "s") for name in HOSTILE]
    assert not [
        cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f" and cell.value == "=1+1"
    ]


def test_the_workbook_has_real_dates_frozen_headers_and_live_totals_with_stored_values(sample_review):
    formulas, values = (
        openpyxl.load_workbook(sample_review[0] / "review.xlsx", data_only=stored) for stored in (False, True)
    )
    assert {"Summary", "Claims", "Cash flows", "Exhibits", "Tables", "Basis", "Problems", "Worked claim"} <= set(
        formulas.sheetnames
    )
    claims = {column[0].value: column[1] for column in formulas["Claims"].columns}
    assert (
        claims["injury_date"].is_date
        and claims["reserve"].number_format == "#,##0"
        and formulas["Claims"].freeze_panes == "B2"
    )
    total = next(row[1] for row in formulas["Summary"].rows if row[0].value == "Reserve, best estimate")
    assert total.value.startswith("=SUM(Claims!")
    assert values["Summary"][total.coordinate].value == pytest.approx(
        pd.read_csv(sample_review[0] / "claims.csv")["reserve"].sum()
    )


def test_past_excel_s_row_limit_the_workbook_says_so_and_the_csv_is_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 12)
    review = reserving.review(small_review(tmp_path))
    review.write(tmp_path / "out")
    summary, claims = (
        pd.read_excel(tmp_path / "out" / "review.xlsx", name, header=None) for name in ("Summary", "Claims")
    )
    assert "leaves out 3 of 11 rows" in claims.iloc[-1, 0] and len(pd.read_csv(tmp_path / "out" / "claims.csv")) == 11
    assert summary.set_index(0).loc["Reserve, best estimate", 1] == pytest.approx(review.claims["reserve"].sum())


@pytest.mark.office
def test_the_workbook_recalculated_by_libreoffice_equals_the_engine(sample_review, hostile_review, tmp_path):
    planned = shutil.copytree(DATA / "care_plans", tmp_path / "plans")
    items = pd.read_csv(planned / "items.csv")
    items[~items["frequency"].str.contains("once|every", na=False)].to_csv(planned / "items.csv", index=False)
    reserving.review(planned / "review.toml").write(tmp_path / "planned")
    for folder in (sample_review[0], hostile_review, tmp_path / "planned"):
        formulas, stored = (openpyxl.load_workbook(folder / "review.xlsx", data_only=only) for only in (False, True))
        formulas.save(tmp_path / "bare.xlsx")  # openpyxl keeps no stored value, so all must be recalculated
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run(
            [
                "soffice",
                profile,
                "--headless",
                "--convert-to",
                "xlsx",
                "--outdir",
                tmp_path / "done",
                tmp_path / "bare.xlsx",
            ],
            check=True,
        )
        done = openpyxl.load_workbook(tmp_path / "done" / "bare.xlsx", data_only=True)
        cells = [
            (sheet.title, cell.coordinate)
            for sheet in formulas
            for row in sheet.rows
            for cell in row
            if cell.data_type == "f"
        ]
        verdicts = [done[sheet][at].value for sheet, at in cells if isinstance(stored[sheet][at].value, str)]
        cells = [(sheet, at) for sheet, at in cells if not isinstance(stored[sheet][at].value, str)]
        assert len(cells) > 500 and set(verdicts) == {"yes"}
        assert [done[sheet][at].value for sheet, at in cells] == pytest.approx(
            [stored[sheet][at].value for sheet, at in cells], rel=1e-9, abs=1e-5
        )
        assert (done["Worked claim"]["B10"].value, done["Worked claim"]["C10"].value) == (0, 0)


def test_a_review_leaves_the_garbage_collector_as_it_found_it(tmp_path):
    before = gc.get_threshold()
    reserving.review(small_review(tmp_path)).write(tmp_path / "out")
    with pytest.raises(reserving.InputError):
        reserving.review(tmp_path / "missing.toml")
    assert gc.get_threshold() == before
