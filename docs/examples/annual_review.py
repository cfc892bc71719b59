"""The annual review of the made-up pool. Run from the project's root."""

import reserving

review = reserving.review("data_samples/review.toml")
print(review.tables)  # the portfolio under each fit, US Life and OSIP
print(review.roll_forward)  # why the present value moved
print(review.claims.nlargest(5, "reserve")[["claim_id", "reserve", "reserve_pv", "osip"]])
review.write("out")
