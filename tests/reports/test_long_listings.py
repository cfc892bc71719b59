import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up import BASIS, WORKER

import reserving
from reserving.reports import long_listings

PLAIN = ["=1+1", "<r>&amp;</r>", ' "so" \'s ', "@SUM(A1)", "0012", "Zoë 工", None, "</t></is></c>"]


def sheets_of(valuation, path):
    valuation.write(path)
    return {
        sheet.title: (
            sheet.dimensions,
            [
                (cell.coordinate, cell.value, cell.data_type, cell.number_format)
                for row in sheet.iter_rows()
                for cell in row
                if cell.value is not None
            ],
        )
        for sheet in openpyxl.load_workbook(path)
    }


@pytest.mark.parametrize(("odd", "shortened"), [("", 2), ("bell\x07", 1), ("_x0041_", 1), ("long " * 30, 1)])
def test_a_long_listing_has_the_cells_that_xlsxwriter_gives_it(odd, shortened, tmp_path, monkeypatch):
    rows = pd.DataFrame([{**WORKER, "claim_id": f"W{n}", "paid_indemnity": 0, "paid_medical": n} for n in range(210)])
    rows["memo"], rows["size"] = np.resize([*PLAIN, odd], 210), np.resize([np.nan, 1e-300, -1 / 3, 1e22], 210)
    valuation = reserving.value(rows.assign(retention=1e6), BASIS)
    filled, seen = long_listings.filled, []
    monkeypatch.setattr(
        long_listings, "filled", lambda book, listings: seen.append(len(listings)) or filled(book, listings)
    )
    quick = sheets_of(valuation, tmp_path / "quick.xlsx")
    monkeypatch.setattr(long_listings, "LEAST_ROWS", np.inf)
    assert quick == sheets_of(valuation, tmp_path / "plain.xlsx") and seen == [shortened, 0]
    assert "f" not in {kind for _, _, kind, _ in quick["Claims"][1]}
