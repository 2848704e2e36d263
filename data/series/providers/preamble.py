"""What any file's preamble states in plain words: its zone, label, unit and code for a gap."""

import re
from zoneinfo import available_timezones

from data.series.providers.export import Export, Label
from data.series.providers.layout import DECIMAL, find, fixed_zone

IS = r'[ \t]*(?:[:=,;\t]|\bis\b|\bare\b)[ \t,;"]*'
"""What stands between a key and its value."""
ZONE_KEY = r"\b(?:time[ _-]?(?:zone|reference|standard)|zeitzone|zeitbezug|fuseau horaire|zona horaria|tz)\b"
ZONE = rf'(?:{ZONE_KEY}[ \t:=,;"]*|\b(?:times|timestamps|dates) (?:are |are given )?in )([^\n,;"]+)'
LOCAL = r"(?:local|site|plant)(?: time)?|ortszeit"
OFFSET = r"(?:UTC|GMT)? ?([+-]\d\d?)(?::?(\d\d)|(\.\d+))?(?: ?h)?"
UNIT = rf'^\W*(?:units?|unit of measure(?:ment)?|einheit|unité|unidad|unità){IS}([^\s,;"]+)[ \t,;"]*$'
GAP_KEY = r"(?:no[ _-]?(?:data|value)|missing|fill[ _]?value|fehlwert|fehlkennung|lücke)"
GAP = rf"{GAP_KEY}[^\d\n]{{0,40}}?(-9+(?:\.\d+)?|-\d{{3,}}(?:\.\d+)?|9{{3,}}(?:\.\d+)?)(?![\d-])"
PERIOD = r"(?:of )?(?:the |each )?(?:\w+ )?(?:interval|period|step|hour)"
LABELS: dict[Label, str] = {
    "start": rf"\b(?:start|beginning) {PERIOD}|(?:interval|period|hour)[ -]beginning|intervallbeginn",
    "end": rf"\bend {PERIOD}|(?:interval|period|hour)[ -]ending|intervallende",
    "instant": rf"\b(?:middle|cent(?:er|re)) {PERIOD}",
}


def stated_facts(preamble: str, names: list[str]) -> Export:
    """For a file of no known portal. The preamble is what stands above the header with these `names`."""
    zone = stated_zone(preamble)
    clock = None if zone else find(ZONE, preamble)
    is_unclear = clock and not re.fullmatch(LOCAL, clock[1].strip(" ."), re.IGNORECASE)
    return Export(
        "",
        timezone=zone,
        unclear_zone=clock[1].strip() if clock and is_unclear else None,
        label=_label(preamble),
        units=_units(preamble, names),
        missing=tuple(re.findall(GAP, preamble, re.IGNORECASE)),
    )


def stated_zone(preamble: str) -> str | None:
    """Not "CET", "EST" or Windows's "(UTC+01:00) Berlin", which may or may not follow summer time."""
    found = find(ZONE, preamble)
    written = found[1].strip(" .") if found else ""
    if re.fullmatch(r"(?i)(UTC|GMT|Z|(Coordinated )?Universal time)( \((UTC?|GMT)\))?", written):
        return "UTC"
    if offset := re.fullmatch(OFFSET, written, re.IGNORECASE):
        hours = abs(int(offset[1])) + int(offset[2] or 0) / 60 + float(offset[3] or 0)
        return fixed_zone(-hours if offset[1][0] == "-" else hours) if hours <= 14 else None
    name = written.split(" ")[0]
    return name if "/" in name and name in available_timezones() else None


def _label(preamble: str) -> Label | None:
    """From a line about the stamps. One such as "End of period: 2024-12-31" is about the file."""
    lines = re.findall(r"(?im)^.*(?:time|stamp|label|zeit|value).*$", preamble)
    about = "\n".join(line for line in lines if not re.search(r"\d{4}", line))
    labels = [label for label, pattern in LABELS.items() if find(pattern, about)]
    return labels[0] if len(labels) == 1 else None


def _units(preamble: str, names: list[str]) -> dict[str, str]:
    """From a legend with a line for each column, or from the one line that gives the file's unit."""
    bare = [name for name in names[1:] if re.fullmatch(r"[^()\[\]]+", name) and not re.match(DECIMAL, name)]
    stated = re.findall(UNIT, preamble, re.IGNORECASE | re.MULTILINE)
    values = [name for name in bare if not re.search(r"(?i)time|zeit|flag|quality|status", name)]
    units = dict.fromkeys(values, stated[0]) if len(stated) == len(values) == 1 else {}
    for name in bare:
        if legend := find(rf"^\W*{re.escape(name)} *[:=-] .*[(\[]([^()\[\]]+)[)\]][ ,;]*$", preamble):
            units[name] = legend[1]
    return units
