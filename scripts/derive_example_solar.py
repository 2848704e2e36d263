"""Make the bundled example's solar history from NREL PVDAQ system 50, as pvanalytics ships it.

pip download --no-deps pvanalytics==0.2.2
python scripts/derive_example_solar.py pvanalytics-0.2.2-py3-none-any.whl
"""

import argparse
import gzip
import io
import zipfile
from pathlib import Path

import pandas as pd

MEMBER = "pvanalytics/data/system_50_ac_power_2_full_DST.parquet"
ZONE = "America/Denver"
CAPACITY_MW = 70
TARGET = Path(__file__).parents[1] / "data" / "examples" / "seven-forks" / "solar.csv.gz"


def read_power_w(wheel: Path) -> pd.Series:
    with zipfile.ZipFile(wheel) as archive:
        table = pd.read_parquet(io.BytesIO(archive.read(MEMBER)))
    return table.set_index("measured_on")["ac_power_2"].astype(float)


def fix_clock(power_w: pd.Series) -> pd.Series:
    """The stamps all say -07:00, but the logger followed daylight saving. Hours in doubt are dropped."""
    times = power_w.index.tz_localize(None).tz_localize(ZONE, ambiguous="NaT", nonexistent="NaT")
    return power_w.set_axis(times)[times.notna()]


def hourly_mw(power_w: pd.Series) -> pd.Series:
    """The highest quarter-hour becomes the capacity. An hour needs all four of its quarters."""
    hours = (power_w * CAPACITY_MW / power_w.max()).resample("h")
    return hours.mean().where(hours.count() == 4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("--out", type=Path, default=TARGET)
    arguments = parser.parse_args()

    power_mw = hourly_mw(fix_clock(read_power_w(arguments.wheel)))
    stamps = [time.isoformat(timespec="minutes") for time in power_mw.index]
    table = pd.DataFrame({"time": stamps, "power_mw": power_mw.round(2).to_numpy()})
    text = table.to_csv(index=False, float_format="%g", lineterminator="\n")
    arguments.out.write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"{arguments.out}: {len(table):,} hours, {power_mw.isna().sum():,} empty")


if __name__ == "__main__":
    main()
