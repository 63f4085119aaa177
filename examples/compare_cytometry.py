"""Compares two cytometry tables: how far apart they are, and which markers differ.

python examples/compare_cytometry.py first.csv second.csv
"""

import argparse

import numpy as np
import pandas as pd

import cosink

parser = argparse.ArgumentParser(description="Compares two tables with a cell a row.")
parser.add_argument("first")
parser.add_argument("second")
parser.add_argument("--eps", type=float, help="default: chosen from the data")
given = parser.parse_args()

first, second = pd.read_csv(given.first), pd.read_csv(given.second)
# The maps below need an accurate plan, which the divergence alone would not.
result = cosink.solve(first, second, eps=given.eps, divergence=True, plan_tol=0.01)
print(f"divergence {result.divergence:.7g} ± {result.divergence_error:.1g} at eps {result.eps:.4g}")

# The entropy pulls every map towards the middle, even from a table to itself. The difference
# between the two maps is free of that pull.
to_itself = cosink.solve(first, first, eps=result.eps, plan_tol=0.01)
moves = result.map(first) - to_itself.map(first)

columns = {"mean move": moves.mean(axis=0), "rms move": np.sqrt((moves**2).mean(axis=0))}
table = pd.DataFrame(columns, index=result.source_columns)
print(table.sort_values("rms move", ascending=False).to_string(float_format="{:.4g}".format))
