"""Time and peak memory of reading a synthetic series, from 22 years of 15-minute steps up to the size limit.

python benchmarks/reading.py [--to-limit]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from data.io.files import MOST_BYTES
from data.project import SeriesFile
from data.series import Quantity, read_series

ROWS_OF_22_YEARS = 8035 * 96
DISTINCT_DAYS = 365
ISO_ROW_BYTES = 34
DIALECTS = {"ISO": ("%Y-%m-%d", "T%H:%M:%S+03:00", ",", "."), "German": ("%d.%m.%Y", ";%H:%M", ";", ",")}


def write(path: Path, dialect: str, rows: int, minutes: int) -> None:
    day_format, clock_format, separator, decimal = DIALECTS[dialect]
    clocks = pd.date_range("2000", periods=1440 // minutes, freq=f"{minutes}min").strftime(clock_format)
    power_kw = np.random.default_rng(0).uniform(1000, 9999, (DISTINCT_DAYS, len(clocks)))
    endings = [
        [f"{clock}{separator}{kw:.2f}\n".replace(".", decimal) for clock, kw in zip(clocks, day, strict=True)]
        for day in power_kw
    ]
    days = pd.date_range("1990", periods=rows // len(clocks)).strftime(day_format)
    with path.open("w") as file:
        file.write("time,power_kw\n" if dialect == "ISO" else "Datum;Zeit;Leistung [kW]\n")
        file.writelines(day + day.join(endings[n % DISTINCT_DAYS]) for n, day in enumerate(days))


def measure(path: Path) -> None:
    """The peak is the whole process's, with Python and its imports."""
    wall, cpu = time.perf_counter(), time.process_time()
    rows = len(read_series(SeriesFile(path=path), "Africa/Nairobi", (Quantity.POWER,)).values)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(
        f"{path.stem}: {rows:,} rows, {path.stat().st_size / 1e6:.0f} MB: {wall:.2f} s, {cpu:.2f} s of CPU "
        f"({1e6 * cpu / rows:.2f} µs a row), peak {peak_mb:.0f} MB"
    )


def main(to_limit: bool) -> None:
    cases = [(dialect, ROWS_OF_22_YEARS, 15) for dialect in DIALECTS]
    if to_limit:
        cases += [("ISO", 4 * ROWS_OF_22_YEARS, 5), ("ISO", MOST_BYTES // ISO_ROW_BYTES - 1, 1)]
    with tempfile.TemporaryDirectory() as folder:
        for dialect, rows, minutes in cases:
            write(path := Path(folder) / f"{dialect}.csv", dialect, rows, minutes)
            subprocess.run([sys.executable, __file__, "--measure", path], check=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
    else:
        main("--to-limit" in sys.argv)
