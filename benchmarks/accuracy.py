"""Measure every figure of docs/accuracy.md, and write it there.

python benchmarks/accuracy.py [PART ...]
"""

import sys

import filtered_runs
import free_runs
from pages import publish
from yields import scores

TABLES = {
    "satellite": scores.satellite_table,
    "signals": scores.signals_table,
    "yield": free_runs.yield_table,
    "water": free_runs.water_table,
    "filters": filtered_runs.filter_table,
    "others": filtered_runs.other_table,
    "forecast": scores.forecast_table,
}
PROGRAMS = ("twins", "irrigation", "smap")

if __name__ == "__main__":
    parts, sys.argv[1:] = sys.argv[1:] or [*TABLES, *PROGRAMS], []
    for part in parts:
        if part in TABLES:
            publish("accuracy.md", part, TABLES[part]())
        elif part in PROGRAMS:
            __import__(part).main()
        else:
            sys.exit(f"There is no part called {part}. Choose from {', '.join([*TABLES, *PROGRAMS])}.")
