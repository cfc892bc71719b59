import json
import re
from datetime import date

import openpyxl
import pandas as pd
import pytest
from made_up import AS_OF, BASIS, DATA, SAMPLES, WIDOW, WORKER, as_histories, child, draw_spells, run

import reserving
from reserving.cli import main

FLAGS = [
    "--as-of",
    AS_OF,
    "--table",
    "us-life-2011",
    "--us-life",
    "us-life-2024",
    "--interest",
    "3.5%",
    "--medical-trend",
    0.05,
]


def write(tmp_path, rows):
    pd.DataFrame(rows).to_csv(tmp_path / "open.csv", index=False)
    return tmp_path / "open.csv"


@pytest.mark.parametrize("name", main.commands)
def test_every_command_has_help(name):
    result = run(name, "--help")
    assert result.exit_code == 0 and main.commands[name].help.split()[0] in result.output


def test_annuity_prints_gillam_s_value_and_its_basis():
    first, basis = run(
        "annuity", "--age", 21, "--table", "us-life-1979-81", "--interest", "6.1837%"
    ).output.splitlines()
    assert float(first) == pytest.approx(15.607, abs=0.001) and "us-life-1979-81" in basis


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_value_writes_each_format_with_its_basis(tmp_path, suffix):
    out = tmp_path / f"out.{suffix}"
    assert (
        run("value", DATA / "osip.csv", *FLAGS, "--payments", DATA / "osip_payments.csv", "--out", out).exit_code == 0
    )
    read = {
        "csv": pd.read_csv,
        "xlsx": lambda path: pd.read_excel(path, "Claims"),
        "json": lambda path: pd.DataFrame(json.loads(path.read_text())["claims"]),
    }
    assert read[suffix](out)["reserve"].to_numpy() == pytest.approx(
        pd.read_csv(DATA / "osip_expected.csv")["reserve"].to_numpy(), rel=2e-4
    )
    assert "us-life-2011" in (pd.read_excel(out, "Basis").to_string() if suffix == "xlsx" else out.read_text())


@pytest.mark.parametrize("model", ["kaplan-meier", "cox", "makeham", "gompertz", "credibility"])
def test_a_fitted_table_is_saved_and_values_claims(tmp_path, model):
    as_histories(draw_spells(3000, 1)).to_csv(tmp_path / "h.csv", index=False)
    cox = ["--formula", "age + sex + age:sex", "--strata", "group", "--scale", "duration"] if model == "cox" else []
    fitted = run("fit", tmp_path / "h.csv", "--as-of", AS_OF, "--model", model, *cox, "--out", tmp_path / "t.json")
    assert "grades into" in fitted.output or "fades out" in fitted.output
    run(
        "value",
        write(tmp_path, [{**WORKER, "group": "a"}]),
        "--as-of",
        AS_OF,
        "--table",
        tmp_path / "t.json",
        "--out",
        tmp_path / "v.csv",
    )
    row = pd.read_csv(tmp_path / "v.csv").iloc[0]
    assert 0.7 < row["reserve"] / row["us_life"] < 0.95  # the made-up lives die faster than US Life


def test_the_sample_s_spouses_and_settlements_give_tables_for_the_basis(tmp_path):
    for model in ("remarriage", "settlement"):
        assert (
            run(
                "fit",
                SAMPLES / "histories.csv",
                "--as-of",
                AS_OF,
                "--model",
                model,
                "--out",
                tmp_path / f"{model}.json",
            ).exit_code
            == 0
        )
    fitted = reserving.Basis(
        AS_OF, remarriage=tmp_path / "remarriage.json", settlement=tmp_path / "settlement.json", settlement_cost="50%"
    )
    true = reserving.Basis(AS_OF, settlement=0.012, settlement_cost="50%")
    ours, theirs = (reserving.value([WORKER, WIDOW], basis).claims["reserve"].to_numpy() for basis in (fitted, true))
    assert ours[0] == pytest.approx(theirs[0], rel=0.01) and ours[1] == pytest.approx(theirs[1], rel=0.15)


def test_too_few_deaths_exit_2_and_save_nothing(tmp_path):
    as_histories(draw_spells(30, 1)).to_csv(tmp_path / "h.csv", index=False)
    result = run("fit", tmp_path / "h.csv", "--as-of", AS_OF, "--model", "gompertz", "--out", tmp_path / "t.json")
    assert result.exit_code == 2 and "too few deaths" in result.stderr and not (tmp_path / "t.json").exists()


def test_tables_lists_shows_and_adjusts(tmp_path):
    assert all(name in run("tables").output for name in ("us-life-1969-71", "remarriage-rrb-1997", "Longshore"))
    assert "0.05657" in run("tables", "remarriage-rrb-1997").output
    run("tables", "us-life-2011", "--multiple", 2, "--out", tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv")["male"][0] == 2 * 0.006575


@pytest.mark.parametrize(
    ("rows", "column", "message"),
    [
        ([{**WORKER, "birth_date": date(2013, 1, 1)}], "birth_date", "born after the injury"),
        ([{**WORKER, "birth_date": date(2051, 3, 4)}], "birth_date", "after the valuation date"),
        ([{**WORKER, "birth_date": None}], "birth_date", "is blank"),
        ([WORKER, WORKER], "claim_id", "second row for the worker"),
        ([{**WORKER, "weekly_benefit": -5}], "weekly_benefit", "is negative"),
        ([{**WORKER, "weekly_benefit": None}], "weekly_benefit", "is blank"),
        ([{**WORKER, "cola": 3}], "cola", "Write 3% as 0.03"),
        ([{**WORKER, "annuity": "certain"}], "annuity", "no end"),
        ([{**WORKER, "claim_type": "temporary"}], "claim_type", "Use pt, fatal, pp"),
        ([{**WORKER, "annual_benefit": 5}], "annual_benefit", "disagrees"),
        ([{**WORKER, "limit": 5}], "retention", "a limit is given"),
        ([{**WORKER, "planned_medical": 5}], "planned_medical_date", "Give both"),
        ([{**WORKER, "payee": "spouse"}], "payee", "has no worker"),
        ([{**WIDOW, "injury_date": None}], "injury_date", "start of widowhood"),
        ([{**WIDOW, "retention": 5}, child(date(2020, 1, 1), retention=6)], "retention", "differs"),
    ],
)
def test_an_impossible_value_stops_the_run_with_file_row_column_and_remedy(tmp_path, rows, column, message):
    claims = write(tmp_path, [{**WORKER, "claim_id": "good"}, *rows])
    result = run("value", claims, *FLAGS, "--out", tmp_path / "out.csv")
    assert result.exit_code == 2 and list(tmp_path.iterdir()) == [claims]
    assert (
        f'open.csv, row {len(rows) + 2} (claim {rows[0]["claim_id"]}), "{column}"' in result.stderr
        and message in result.stderr
    )
    skipped = run("value", claims, *FLAGS, "--skip-invalid", "--out", tmp_path / "out.csv")
    assert "LEFT OUT: 1 claim(s)" in skipped.output
    assert pd.read_csv(tmp_path / "out.csv")[["claim_id", "basis"]].to_numpy().tolist() == [
        ["good", f"{BASIS}; 1 claim(s) with errors left out"]
    ]


def test_a_child_may_be_born_after_the_injury():
    assert reserving.value_claim(child(date(2024, 12, 31)), reserving.Basis(AS_OF)).reserve == pytest.approx(
        200 * (18 * 365.25 - 730) / 7
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--interest", "3.5"], "Write 0.035 or 3.5%"),
        (["--us-life", "2024"], "not an edition"),
        (["--as-of", "31/12/2026"], "not a date"),
        (["--payments", "nowhere.csv"], "no such file"),
        (["--out", "x.pdf"], "end the name in"),
    ],
)
def test_a_bad_flag_exits_2(flags, message):
    result = run("value", DATA / "annuities.csv", "--as-of", AS_OF, *flags)
    assert result.exit_code == 2 and message in result.stderr


def test_an_input_is_never_overwritten(tmp_path):
    claims = write(tmp_path, [WORKER])
    assert run("value", claims, *FLAGS, "--out", claims).exit_code == 2 and "reserve" not in claims.read_text()


def test_check_lists_every_problem_at_once_and_the_dollars_on_each_default(tmp_path):
    rows = [{**WORKER, "claim_id": n, "cola": 3} for n in range(30)] + [
        {**WORKER, "claim_id": "state", "state": "NV", "weekly_benefit": None, "weekly_wage": 5}
    ]
    result = run("check", write(tmp_path, [*rows, {**WORKER, "sex": None}]), *FLAGS, "--out", tmp_path / "problems.csv")
    problems, reserve = (
        pd.read_csv(tmp_path / "problems.csv"),
        reserving.value_claim({**WORKER, "sex": None}, BASIS).reserve,
    )
    assert result.exit_code == 2 and "rows 2, 3, 4 and 27 more" in result.output
    assert "32 rows read = 1 used + 31 of a claim with an error" in result.output
    errors = problems.query("severity == 'error'")
    assert errors["row"].tolist() == list(range(2, 33)) and errors[["column", "value", "remedy"]].notna().all(axis=None)
    assert (
        problems.query("column == 'sex'")["reserve"].item() == pytest.approx(reserve)
        and f"${reserve:,.0f}" in result.output
    )


@pytest.mark.parametrize("name", ["claims", "payments", "histories", "premiums"])
def test_check_tells_what_a_file_holds(name):
    result = run("check", SAMPLES / f"{name}.csv", "--as-of", AS_OF)
    assert result.exit_code == 0 and f"Checked as {name}" in result.output


def test_init_writes_a_review_that_runs_and_overwrites_nothing(tmp_path):
    assert run("init", tmp_path / "new").exit_code == 0
    assert reserving.review(tmp_path / "new" / "review.toml").claims["osip_medical"].tolist() == pytest.approx(
        [18000 * 26.1, 0]
    )
    assert run("init", tmp_path / "new").exit_code == 2


def test_the_starter_draws_no_warning_and_only_a_sheet_that_nothing_read_is_called_unread(tmp_path):
    assert f"--out {tmp_path / 'out'}" in run("init", tmp_path).output
    found = reserving.review(tmp_path / "review.toml").found
    assert not found.of("warning") and not found.omissions
    book = openpyxl.load_workbook(tmp_path / "claims.xlsx")
    book.create_sheet("memo").append(["Ask about EXAMPLE-2"])
    book.save(tmp_path / "claims.xlsx")
    notes = reserving.review(tmp_path / "review.toml").found.omissions
    assert {note.fault.partition("not read: ")[2] for note in notes} == {"memo"}


@pytest.mark.parametrize("pack", ["", 'codes = { sex = { X = "M" } }\n'])
def test_sheets_of_items_and_histories_beside_the_claims_are_not_called_unread(tmp_path, pack):
    sheets = {
        "claims": pd.DataFrame([WORKER]),
        "items": pd.DataFrame([{"claim_id": WORKER["claim_id"], "item": "Aide", "amount": 900, "frequency": "yearly"}]),
        "histories": pd.read_csv(SAMPLES / "histories.csv", nrows=3000),
        "memo": pd.DataFrame({"Ask about the aide": []}),
    }
    with pd.ExcelWriter(tmp_path / "pool.xlsx") as book:
        for title, rows in sheets.items():
            rows.to_excel(book, sheet_name=title, index=False)
    files = 'claims = "pool.xlsx"\nitems = "pool.xlsx"\nhistories = { file = "pool.xlsx", sheet = "histories" }\n'
    basis = '[basis]\ntable = "us-life-2024"\ninterest = "3%"\nmedical_trend = "5%"\nus_life = "us-life-2024"\n'
    (tmp_path / "review.toml").write_text(
        f'format = 1\nas_of = {AS_OF}\n{files}{pack}{basis}[fit]\nmodels = ["gompertz"]\n'
    )
    said = [each.fault for each in reserving.review(tmp_path / "review.toml").found.found if "heet" in each.fault]
    assert {fault.partition("not read: ")[2] for fault in said} == {"memo"}


@pytest.mark.parametrize(("weekly", "order"), [(9000, ["rate", "medical"]), (5, ["medical", "rate"])])
def test_the_screen_puts_first_the_warning_on_which_most_reserve_rests(weekly, order):
    no_medical = {**WORKER, "claim_id": "medical", "annual_medical": None}
    odd_rate = {**WORKER, "claim_id": "rate", "weekly_benefit": weekly, "annual_medical": 0}
    screen = repr(reserving.value([no_medical, odd_rate], BASIS)).partition("Needs attention")[2]
    assert re.findall(r"\(claim (\w+)\)", screen) == order


def test_the_screen_only_counts_the_warnings_of_fits_that_the_reserve_does_not_rest_on():
    screen = " ".join(repr(reserving.review(SAMPLES / "pack.toml")).partition("Needs attention")[2].split())
    assert "the case reserve would not pay it" in screen and "compared but not used: 28" in screen
    assert "makeham" not in screen


def test_a_fit_s_summary_is_not_repeated_in_its_notes(tmp_path):
    as_histories(draw_spells(300, 1)).to_csv(tmp_path / "histories.csv", index=False)
    output = run("fit", tmp_path / "histories.csv", "--as-of", AS_OF, "--model", "relational").output
    assert " ".join(output.split()).count("of the weight against the priors") == 1
