"""Hand each analysis the real tables as they come, and paste every refusal's suggestion.

Usage: python benchmarks/refusals.py [ANALYSIS ...]
"""

import ast
import sys
import warnings

from _real_tables import NAMES, whole

import robustviz as rv

ANALYSES = sys.argv[1:] or ["omd", "pca_residuals", "mahalanobis", "wilks_test"]

warnings.simplefilter("ignore", rv.DataWarning)
tables = {name: whole(name) for name in NAMES}
for analysis in ANALYSES:
    analyse = getattr(rv, analysis)
    options = {"n_sim": 200} if analysis == "omd" else {}
    refused = 0
    mended = 0
    for name, table in tables.items():
        try:
            analyse(table, **options)
        except rv.DataError as refusal:
            refused += 1
            try:
                columns = ast.literal_eval(str(refusal).rpartition("pass columns=")[2])
                analyse(table, columns=columns, **options)
                mended += 1
            except (ValueError, SyntaxError) as error:
                print(f"  {name}: {str(refusal)[:150]} / {str(error)[:150]}")
    print(f"{analysis}: {refused} of {len(tables)} refused; {mended} suggestions work", flush=True)
