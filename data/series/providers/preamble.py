"""What any file's preamble states in plain words: its zone, label, unit and code for a gap."""

from zoneinfo import available_timezones

from data.series.providers.layout import find, fixed_zone

ZONE_KEY = r"(?:time[ _]?(?:zone|reference|standard)|zeitzone|zeitbezug|fuseau horaire|zona horaria|\btz\b)"


def stated_zone(preamble: str) -> str | None:
    found = find(
        rf"{ZONE_KEY}\W*?\b(?:(?:UTC|GMT) ?(?:([+-])(\d\d?)(?::?(\d\d)|(\.\d+))?)?|(\w+/[\w/+-]+))", preamble
    )
    if not found:
        return None
    sign, hours, minutes, fraction, name = found.groups()
    if name:
        return name if name in available_timezones() else None
    return fixed_zone(
        float(f"{sign or '+'}1") * (int(hours or 0) + int(minutes or 0) / 60 + float(fraction or 0))
    )
