"""Time wc-reserving beside its peers: python -m benchmarks [annuity value cox simulate start reader scale]

It needs the `benchmarks` extra, and R with its survival package for the Cox rows. All data are made up.
"""

import sys
import warnings

from benchmarks import cox, files, valuation

GROUPS = {
    "annuity": valuation.annuities,
    "value": valuation.claims,
    "cox": cox.fits,
    "simulate": valuation.simulations,
    "start": files.cold_start,
    "reader": files.reader,
    "scale": files.scaling,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Work | Ours | Beside | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        for row in GROUPS[name]():
            print(row, flush=True)
