"""Claim numbers that are written differently, but are probably the same."""

from string import ascii_letters, digits

import numpy as np
import pandas as pd

from reserving.intake.reader.records import Records
from survival.arrays import Column, Ints


def plainly(numbers: Column) -> Column:
    """Without case, punctuation or leading zeros: wc-0012 and WC 12 are both "wc 12"."""
    import pyarrow as pa
    import pyarrow.compute as text

    plain = text.utf8_lower(pa.array(numbers, pa.large_string()))
    # A pattern for the letters of every alphabet is slow to compile.
    letter, digit = ("a-z", "0-9") if text.all(text.string_is_ascii(plain)).as_py() else (r"\pL", r"\pN")
    for pattern, replacement in (
        (r"\.0$", ""),
        (f"[^{letter}{digit}]+", " "),
        (f" ?([{letter}]+) ?", r" \1 "),
        (f"(^| )0+([{digit}])", r"\1\2"),
    ):
        plain = text.replace_substring_regex(plain, pattern, replacement)
    return np.asarray(text.utf8_trim_whitespace(plain).to_numpy(zero_copy_only=False))


def nearly(numbers: Column, among: Column) -> Ints:
    """The position of the one number `among` others that each differs from only in that way, or -1."""
    position, distinct = pd.factorize(numbers)
    plain = plainly(np.concatenate([among, distinct]))
    theirs = pd.Series(np.arange(len(among)), plain[: len(among)])
    found = theirs[~theirs.index.duplicated(keep=False)].reindex(plain[len(among) :], fill_value=-1)
    return np.asarray(found.to_numpy()[position])


def run_together(numbers: Column, among: Column) -> list[str]:
    """Those that are one of the others once all punctuation is dropped, as 201900123 is 2019-00123."""
    distinct = pd.Series(pd.unique(numbers), dtype=object)
    theirs = pd.Series(among, dtype=object).str.replace(r"[\W_]+", "", regex=True)
    bare = distinct.str.replace(r"[\W_]+", "", regex=True)
    # 1-23 and 12-3 are two numbers, so one of the pair must have no punctuation at all.
    return list(distinct[distinct.isin(theirs) | bare.isin(among)])


def check_claim_numbers(records: Records, consequence: str) -> None:
    """Warn of numbers within one file that may be meant for the same claim."""
    claim, first = records.claims
    if len(first) < 2:
        return
    numbers = records["claim_id"][first]
    texts = numbers.tolist()
    joined = "".join(texts)
    # Most files write all their numbers to one length, in one case and with one mark, and need no closer look.
    if len(set(map(len, texts))) == 1 and joined in (joined.upper(), joined.lower()):
        marks = joined.encode(errors="replace").translate(None, (ascii_letters + digits).encode())
        if len(set(marks)) <= 1 and len(marks) % len(numbers) == 0:
            return
    alike = pd.Index(plainly(numbers)).duplicated(keep=False)[claim] & records.given("claim_id")
    fault = f"differs from another claim number only in case, punctuation or zeros, {consequence}"
    records.flag("warning", alike, "claim_id", fault, "If they are one claim, write them the same.")
