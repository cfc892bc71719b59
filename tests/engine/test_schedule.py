"""The schedule of spans, against sums that can be done on paper."""

import numpy as np
import pytest

from reserving.engine.schedule import schedule
from reserving.model.rates import LEVEL, MEDICAL_PRICES, Curve, Economy
from reserving.model.streams import ONCE, Streams

# Prices rise 10% a year for a year and a half, and then 2%.
STEPPED_TREND = Economy(LEVEL, (LEVEL, Curve(np.array([0.0, 1.5]), np.log1p([0.10, 0.02]))))


def lengths_and_rates(spans):
    real = spans.length[0] > 0
    return list(spans.length[0][real]), list(np.broadcast_to(spans.rate, spans.opens.shape)[0][real])


def test_spans_are_cut_at_colas_and_birthdays_and_carry_the_rate_then_in_force():
    stream = Streams.of(1, rate=100.0, cola=0.1, first_step=0.5, start=0.25, end=2.0)
    lengths, rates = lengths_and_rates(schedule(stream, Economy(), [np.array([-40.25])]))
    assert lengths == pytest.approx([0.25, 0.25, 0.75, 0.25, 0.25])
    assert rates == pytest.approx([100, 110, 110, 121, 121])


def test_nothing_is_due_between_today_and_a_later_start():
    stream = Streams.of(1, rate=100.0, start=2.0, end=3.0)
    assert lengths_and_rates(schedule(stream, Economy(), from_today=True)) == ([2, 1], [0, 100])


def test_a_flow_is_cut_where_its_price_index_bends():
    spans = schedule(Streams.of(1, rate=100.0, index=MEDICAL_PRICES, end=4.0), STEPPED_TREND)
    lengths, rates = lengths_and_rates(spans)
    assert (lengths, rates) == ([1.5, 2.5], pytest.approx([100, 100 * 1.1**1.5]))
    assert np.expm1(spans.growth[spans.length > 0]) == pytest.approx([0.10, 0.02])


@pytest.mark.parametrize("from_today", [False, True])
@pytest.mark.parametrize(
    ("start", "end", "every", "due"),
    [(0.0, 10.0, 5.0, [0, 5, 10]), (0.1, 1.0, 0.3, [0.1, 0.4, 0.7, 1.0]), (3.0, 3.0, ONCE, [3]), (3.0, 2.0, ONCE, [])],
)
def test_each_lump_falls_once_on_its_day_at_that_days_price(start, end, every, due, from_today):
    stream = Streams.of(1, rate=100.0, index=MEDICAL_PRICES, start=start, end=end, every=every)
    spans = schedule(stream, STEPPED_TREND, [np.zeros(1)], from_today)
    assert list(spans.closes[spans.lump > 0]) == pytest.approx(due)
    priced = [100 * 1.1 ** min(time, 1.5) * 1.02 ** max(time - 1.5, 0) for time in due]
    assert list(spans.lump[spans.lump > 0]) == pytest.approx(priced)
    assert not spans.rate.any()


@pytest.mark.parametrize("today", [None, 20_818.0, 21_243.0])  # 31 December 2026 and 29 February 2028
def test_a_flow_s_year_is_the_number_of_year_ends_before_it(today):
    economy = Economy(today=today)
    ends = economy.year_ends
    times = np.concatenate([[-3.0, 0.0, 500.0, np.inf], ends, ends - 1e-9, ends + 1e-9, ends - 0.5])
    np.testing.assert_array_equal(economy.year_of(times), (ends[:-1] < times[:, None]).sum(axis=1))
