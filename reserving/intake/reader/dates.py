"""Dates as people write them. Day and month order is decided for a whole file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from reserving.intake.reader.cells import BLANK_WORDS, DASHES, Cells
from reserving.intake.reader.numbers import Fault
from reserving.model.units import date_of
from survival.arrays import Flags, Floats, Ints
from survival.dates import DAYS_PER_YEAR, add_years
from survival.tables.curves import MAX_AGE

# How a value was written. The last two leave open which of their first numbers is the day.
UNREADABLE, EMPTY, PLACEHOLDER, BARE_YEAR, CLEAR, SLASHED, DOTTED = range(7)

_TIME = re.compile(r"(?i)[T ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|[+-]\d\d:?(\d\d)?)?$")
_ISO = re.compile(r"(?a)(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_PLAIN_ISO = re.compile(r"(?a)(?:19[1-9]\d|20\d\d)-(?:0[1-9]|1[0-2])-\d\d")
_NUMERIC = re.compile(r"(?a)(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_EXCEL_EPOCH = -25569  # 30 December 1899
_LAST_SERIAL = 2_958_465  # 31 December 9999
_DAYS_TO_1904 = 1462  # where a workbook from an old Mac starts its count
_PLACEHOLDERS = {(0, 0, 0), (1, 1, 1), (1753, 1, 1), (1800, 1, 1), (1899, 12, 30), (1899, 12, 31), (1901, 1, 1)}
_PLACEHOLDERS |= {(1900, 1, 0), (1900, 0, 1), (1900, 1, 1)}
# No claim has paid for this long, which settles the century of an injury.
_LONGEST_CLAIM = 90

Parts = tuple[int, int, int, int]  # form, year, month (or the first number), day (or the second)


@dataclass(frozen=True, eq=False)
class WrittenDates:
    """The parts of each distinct value of a column; a two-digit year is under 100."""

    form: Ints
    year: Ints
    first: Ints
    second: Ints

    @classmethod
    def of(cls, cells: Cells, from_1904: bool = False) -> "WrittenDates":
        epoch = _EXCEL_EPOCH + _DAYS_TO_1904 * from_1904
        # The usual case, which is never a placeholder, is read all at once.
        iso = np.array([type(value) is str and bool(_PLAIN_ISO.fullmatch(value)) for value in cells.values], dtype=bool)
        parts = np.full((len(iso), 4), CLEAR, dtype=np.intp)
        parts[iso, 1:] = np.fromstring("-".join(cells.values[iso]), np.intp, sep="-").reshape(-1, 3)
        parts[~iso] = np.reshape([_parts(value, epoch) for value in cells.values[~iso]], (-1, 4))
        return cls(*parts.T)

    def proves(self, order: str) -> Flags:
        day, month = (self.first, self.second) if order == "dmy" else (self.second, self.first)
        return (self.form >= SLASHED) & (day > 12) & (day <= 31) & (month <= 12)

    def days(self, order: str | None) -> tuple[Floats, Flags, list[Fault]]:
        """Day numbers (two-digit years in the 2000s), which years had two digits, and the faults."""
        day_first = (self.form >= SLASHED) & (order == "dmy" if order else self.form == DOTTED)
        month, day = (np.where(day_first, self.second, self.first), np.where(day_first, self.first, self.second))
        dated = self.form >= CLEAR
        short = dated & (self.year < 100)
        year = self.year + 2000 * short
        months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
        start, following = (edge.astype("M8[D]").astype(np.int64) for edge in (months, months + np.timedelta64(1, "M")))
        real = dated & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - start)
        real &= (year > 1850) & (year < 2200)
        spelling = {"dmy": " in this file's day/month order", "mdy": " in this file's month/day order"}.get(
            order or "", ""
        )
        faults: list[Fault] = [
            ((self.form == UNREADABLE) | ((self.form == CLEAR) & ~real), "is not a date", "Write it as 2026-12-31."),
            ((self.form > CLEAR) & ~real, f"is not a date{spelling}", "Write it as 2026-12-31."),
            (self.form == BARE_YEAR, "is a year, not a date", "Give the full date, as 2026-12-31."),
        ]
        return np.where(real, start + day - 1, np.nan), short & real, faults


def _parts(value: object, epoch: int) -> Parts:
    parts = _written_parts(value, epoch)
    is_placeholder = parts[0] >= CLEAR and (parts[1] >= 2999 or parts[1:] in _PLACEHOLDERS or parts[2:] == (0, 0))
    if parts[0] >= SLASHED:  # 1/1/01 is a real date, and 30/12/1899 is not
        is_placeholder = (is_placeholder and parts[1:] != (1, 1, 1)) or (parts[1] == 1899 and min(parts[2:]) == 12)
    return (PLACEHOLDER, 0, 0, 0) if is_placeholder else parts


def _written_parts(value: object, epoch: int) -> Parts:
    if isinstance(value, np.datetime64):
        value = value.astype("M8[D]").item()
    if isinstance(value, date):
        return CLEAR, value.year, value.month, value.day
    text = str(value).removeprefix("'")
    if text.lower() in BLANK_WORDS or text in DASHES or not text.strip("/. "):
        return EMPTY, 0, 0, 0
    if text == "00:00:00":  # Excel's day zero
        return PLACEHOLDER, 0, 0, 0
    if ":" in text:
        text = _TIME.sub("", text)
    if numeric := _NUMERIC.fullmatch(text):
        year = int(numeric[4])
        if len(numeric[4]) == 4 and year < 100:
            return PLACEHOLDER if year <= 1 else UNREADABLE, 0, 0, 0
        return DOTTED if numeric[2] == "." else SLASHED, year, int(numeric[1]), int(numeric[3])
    if iso := _ISO.fullmatch(text):
        return (CLEAR if int(iso[1]) not in range(2, 100) else UNREADABLE, int(iso[1]), int(iso[2]), int(iso[3]))
    if re.fullmatch(r"(?a)0+|([1-9]\d{0,7}|0[1-9]\d{6})([.,]\d+)?|0\.0", text):  # 011570 is no Excel serial
        return _number_parts(int(re.split("[.,]", text)[0]), epoch)
    return _named_month_parts(_WEEKDAY.sub("", text))


def _number_parts(number: int, epoch: int) -> Parts:
    if number <= 1:
        return PLACEHOLDER, 0, 0, 0
    if 1850 <= number <= 2200:
        return BARE_YEAR, 0, 0, 0
    if 2200 < number < 100_000:
        serial = date_of(number + epoch)
        return CLEAR, serial.year, serial.month, serial.day
    if number in (_LAST_SERIAL, _LAST_SERIAL - _DAYS_TO_1904, 99_999_999):
        return PLACEHOLDER, 0, 0, 0
    # No month is over 12 and no century under 18, so MMDDYYYY cannot be taken for YYYYMMDD.
    head, tail = divmod(number, 10_000)
    if 100 < head < 3200 and (1850 < tail < 2200 or tail in (1753, 1800, 2999, 9999)):
        return SLASHED, tail, head // 100, head % 100
    if head >= 1000 and tail // 100 <= 12 and tail % 100 <= 31:
        return CLEAR, head, tail // 100, tail % 100
    return UNREADABLE, 0, 0, 0


def _named_month_parts(text: str) -> Parts:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    numbers = re.findall(r"[0-9]+", text)
    months = [
        n for n, name in enumerate(_MONTHS, 1) if len(words) == 1 and len(words[0]) > 2 and name.startswith(words[0])
    ]
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        if len(day) <= 2 and len(year) in (2, 4):
            return CLEAR, int(year), months[0], int(day)
    return UNREADABLE, 0, 0, 0


def settle_centuries(
    days: dict[str, Floats], short: Mapping[str, Flags], today: float, worker: Flags, child: Flags
) -> dict[str, Flags]:
    """Move two-digit years to the only century that the row's other dates allow; return those left in doubt."""
    doubts = {}
    # The injury is settled first, as it bounds the others.
    for name in sorted(short, key=lambda name: name != "injury_date"):
        injury = days.get("injury_date", np.full(len(worker), np.nan))
        oldest_claim = today - _LONGEST_CLAIM * DAYS_PER_YEAR
        earliest: Floats | float = np.fmax(injury - DAYS_PER_YEAR, oldest_claim)
        latest: Floats | float = today + 10 * DAYS_PER_YEAR
        if name == "injury_date":
            earliest = oldest_claim
        elif name.endswith("birth_date"):
            young = child | name.startswith("child")
            by_injury = injury - np.where(young, 70, 100) * DAYS_PER_YEAR
            earliest = np.where(
                np.isnan(injury), today - np.where(young, _LONGEST_CLAIM, MAX_AGE) * DAYS_PER_YEAR, by_injury
            )
            latest = np.where(young, today, np.fmin(today, injury - 10 * DAYS_PER_YEAR * worker))
        elif name in ("start_date", "end_date", "planned_medical_date"):
            latest = today + 100 * DAYS_PER_YEAR
        later, earlier = days[name], add_years(days[name], -100)
        later_fits, earlier_fits = ((earliest <= day) & (day <= latest) for day in (later, earlier))
        doubts[name] = short[name] & (later_fits == earlier_fits)
        days[name] = np.where(doubts[name], np.nan, np.where(short[name] & earlier_fits, earlier, later))
    return doubts
