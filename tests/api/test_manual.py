"""The manual's examples run, and its pages keep up with the product."""

import re
import runpy
import shlex
import shutil

import numpy as np
import pytest
from made_up import ROOT, SAMPLES, run

import reserving
import survival
from reserving.cli import main
from reserving.intake.reader.layouts import CLAIMS
from reserving.intake.settings.review import BasisKeys

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "data_samples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or blocks(page, "console")], ids=lambda page: page.name
)
def test_each_page_s_examples_run(page, checkout):
    files = re.findall(r"`(\w+\.(csv|toml))`:\n\n```\2\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    for name, _, content in files:
        (checkout / name).write_text(content)
    for line in "".join(blocks(page, "console")).replace("\\\n", " ").splitlines():
        result = run(*shlex.split(line, comments=True)[1:])
        assert line.startswith("reserving ") and result.exit_code == 0, result.output
    exec("\n".join(blocks(page, "python")), {})


@pytest.mark.parametrize(
    ("script", "prints"),
    [
        ("annual_review", "Closing"),
        ("per_claim", "OSIP formula"),
        ("compare_tables", "die faster than US Life"),
        ("duncan_study", "concordance on the test part"),
    ],
)
@pytest.mark.slow
def test_the_example_scripts_run(script, prints, checkout, capsys):
    runpy.run_path(ROOT / "docs" / "examples" / f"{script}.py")
    assert prints in capsys.readouterr().out


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


def test_every_link_leads_to_its_page_and_heading():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page.name}: {file}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*\]\((docs/.*\.md)\)", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    assert {ROOT / name for name in listed} == set((ROOT / "docs").glob("*.md"))


def test_every_flag_that_the_manual_names_exists():
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    of_other_programs = {"--help", "--strict"}
    assert set(re.findall(r"(?<=[` \[])--[a-z][a-z-]*", MANUAL)) - flags - of_other_programs == set()


def test_every_public_name_column_and_setting_is_in_the_manual():
    names = [*reserving.__all__, *survival.__all__, *main.commands, *CLAIMS.fields, *BasisKeys.model_fields]
    assert [name for name in names if not re.search(rf"[`. ]{name}[`( ]", MANUAL)] == []


def test_the_claim_worked_on_the_methods_page_follows_from_its_own_rates_and_is_ours():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    rows = [line.replace(",", "").strip("| ").split(" | ") for line in re.findall(r"^\| \d\.\d .*", page, re.MULTILINE)]
    opens, _, _, q, rate, alive, discount, expected, value = np.array(rows, dtype=float).T
    force = -np.log1p(-q)
    assert alive[1:] == pytest.approx(np.exp(-np.cumsum(force / 2))[:-1], abs=1e-6)
    assert discount == pytest.approx(1.035**-opens, abs=1e-6)
    for printed, factor, total in ((expected, 1, force), (value, discount, force + np.log(1.035))):
        assert printed == pytest.approx(rate * alive * factor * -np.expm1(-total / 2) / total, abs=0.03)
    claim = {"claim_type": "pt", "sex": "M", "age": 64.5, "annual_benefit": 40_000, "cola": 0.03, "end_age": 67}
    basis = reserving.Basis("2026-12-31", interest=0.035)
    ours = reserving.value_claim({**claim, "retention": 60_000}, basis)
    assert (ours.reserve, ours.reserve_pv) == pytest.approx((expected.sum(), value.sum()), abs=0.03)
    assert all(f"{amount:,.2f}" in page for amount in (ours.reserve, ours.reserve_pv, ours.ceded))
