"""A project small enough to work out by hand: one 100 MW plant, and 20 MW of sun from 10:00 to 14:00."""

import json


def write_project(folder, name="Upper", load_mw=60):
    path = folder / "sunweir.toml"
    path.write_text(
        f"""
        name = {json.dumps(name)}
        timezone = "Africa/Nairobi"
        load_mw = {load_mw}

        [[plant]]
        name = {json.dumps(name)}
        efficiency = 0.9
        max_power_mw = 100
        max_discharge_m3s = 200
        head_curve = [[0, 90], [100, 110]]
        initial_volume_hm3 = 50
        inflow_m3s = 10
        """,
        encoding="utf-8",
    )
    return path


def write_forecast(folder):
    rows = [f"2024-03-01T{h:02}:00:00+03:00,{'20,15,25' if 10 <= h < 14 else '0,0,0'}" for h in range(24)]
    path = folder / "band.csv"
    path.write_text("\n".join(["time,solar_mw,lower_mw,upper_mw", *rows]))
    return path
