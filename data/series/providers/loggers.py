"""Loggers and inverters whose headers take several rows, or whose rows stack several series."""

from pathlib import Path

from data.series.providers.export import Export
from data.series.providers.layout import fields, find, table_at, widen


def campbell(text: str, path: Path) -> Export | None:
    """A record is written as its interval ends. Rows of units and of processing follow the names."""
    top = find(r'\A"?TOA5\b.*\n(.*)\n(.*)\n(.*)\n', text)
    if not top:
        return None
    names, units, kinds = (fields(line) for line in top.groups())
    cells = table_at(text, top.start(1), path).drop(index=[3, 4], errors="ignore")
    return Export(
        "Campbell Scientific",
        label="end",
        labels={name: "instant" for name, kind in zip(names, kinds, strict=False) if kind.lower() == "smp"},
        units={name: unit for name, unit in zip(names[1:], units[1:], strict=False) if unit},
        missing=("NAN", "INF", "-INF", "-7999", "7999"),
        time_column=names[0],
        cells=cells.drop(columns="RECORD", errors="ignore"),
    )


def sunny_explorer(text: str, path: Path) -> Export | None:
    """The last four rows of its header give each column's serial number, channel, kind and unit."""
    marks = find(r"^Version CSV1\|Tool SE.*", text)
    top = marks and find(r"^(;.*)\n(;.*)\n;(?:Counter|Analog).*\n((dd|MM|yyyy)\b.*)", text)
    if not marks or not top:
        return None
    serials, channels, units = (fields(line)[1:] for line in top.groups()[:3])
    is_alone = len(set(serials)) == 1
    names = [
        f"{channel} ({unit})" if is_alone else f"{serial} {channel} ({unit})"
        for serial, channel, unit in zip(serials, channels, units, strict=False)
    ]
    above = "\n" * text.count("\n", 0, top.start(3))
    rows = text[top.end() :].replace(",", ".") if "Decimalpoint comma" in marks[0] else text[top.end() :]
    powers = tuple(name for name in names if name.endswith("W)"))
    return Export(
        "SMA Sunny Explorer",
        label="end" if ":" in fields(top[3])[0] else "start",
        is_label_unconfirmed=True,
        columns=powers if len(powers) == 1 else (),
        missing=("---",),
        date_order="dmy" if top[4] == "dd" else "mdy" if top[4] == "MM" else "ymd",
        cells=table_at(above + ";".join(["time", *names]) + rows, len(above), path),
    )


def pvoutput(text: str, path: Path) -> Export | None:
    """Each cell carries its unit, as in 1,300W. Average is the mean power since the row before."""
    if not find(r"\ADate\W+Time\W+Energy\W+Efficiency\W+Power\W+Average\b.*\n.*\.\d+kWh", text):
        return None
    cells = table_at(text, 0, path).rename(columns=str.title)
    units = {"Energy": "kWh", "Power": "W", "Average": "W"}
    values = {name: cells[name].str.removesuffix(unit).str.replace(",", "") for name, unit in units.items()}
    return Export(
        "PVOutput",
        label="end",
        is_label_unconfirmed=True,
        labels={"Power": "instant"},
        units=units,
        columns=("Average",),
        cells=cells[["Date", "Time"]].assign(**values),
    )


def home_assistant(text: str, path: Path) -> Export | None:
    if not find(r"\Aentity_id,state,last_changed\b", text):
        return None
    cells = table_at(text, 0, path)
    return Export(
        "Home Assistant",
        missing=("unavailable", "unknown"),
        cells=widen(cells, "last_changed", cells["entity_id"], "state"),
    )
