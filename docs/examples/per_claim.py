"""One made-up claim: its reserve, and how it is made up."""

import reserving

basis = reserving.Basis(as_of="2026-12-31", interest="3.5%", medical_trend="5%")
claim = {"claim_id": "A", "claim_type": "pt", "sex": "M", "age": 52.3, "weekly_benefit": 850, "annual_medical": 18_000}

result = reserving.value_claim(claim, basis)
print(f"Reserve {result.reserve:,.0f}; present value {result.reserve_pv:,.0f}; OSIP {result.osip:,.0f}")
print(reserving.explain([claim], basis, "A"))
