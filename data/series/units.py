"""Quantities, the units that files give them in, and how headers spell those."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum


class Quantity(Enum):
    """What a series measures. The value is the unit that it has once read."""

    POWER = "MW"
    IRRADIANCE = "W/m²"
    TILTED_IRRADIANCE = "W/m² on the panels' plane"
    FLOW = "m³/s"
    PRICE = "EUR/MWh"
    VOLUME = "hm³"
    LEVEL = "m above sea"
    NUMBER = "plain numbers"


@dataclass(frozen=True)
class Unit:
    """`factor` gives the quantity's own unit, after an energy is divided by its step's hours."""

    symbol: str
    quantity: Quantity
    factor: float = 1.0
    is_energy: bool = False


_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1.0, "G": 1e3}
UNITS = (
    *(Unit(f"{prefix}W", Quantity.POWER, factor) for prefix, factor in _PREFIXES.items()),
    *(Unit(f"{prefix}Wh", Quantity.POWER, factor, is_energy=True) for prefix, factor in _PREFIXES.items()),
    Unit("W/m2", Quantity.IRRADIANCE),
    Unit("kW/m2", Quantity.IRRADIANCE, 1e3),
    Unit("Wh/m2", Quantity.IRRADIANCE, is_energy=True),
    Unit("kWh/m2", Quantity.IRRADIANCE, 1e3, is_energy=True),
    Unit("J/m2", Quantity.IRRADIANCE, 1 / 3600, is_energy=True),
    Unit("kJ/m2", Quantity.IRRADIANCE, 1e3 / 3600, is_energy=True),
    Unit("MJ/m2", Quantity.IRRADIANCE, 1e6 / 3600, is_energy=True),
    Unit("J/cm2", Quantity.IRRADIANCE, 1e4 / 3600, is_energy=True),
    Unit("kWh/m2/day", Quantity.IRRADIANCE, 1e3 / 24),
    Unit("MJ/m2/day", Quantity.IRRADIANCE, 1e6 / 86_400),
    Unit("m3/s", Quantity.FLOW),
    Unit("m3/h", Quantity.FLOW, 1 / 3600),
    Unit("m3/day", Quantity.FLOW, 1 / 86_400),
    Unit("hm3/day", Quantity.FLOW, 1e6 / 86_400),
    Unit("l/s", Quantity.FLOW, 1e-3),
    Unit("cfs", Quantity.FLOW, 0.3048**3),
    Unit("ML/day", Quantity.FLOW, 1e3 / 86_400),
    Unit("EUR/MWh", Quantity.PRICE),
    Unit("EUR/kWh", Quantity.PRICE, 1e3),
    Unit("hm3", Quantity.VOLUME),
    Unit("m3", Quantity.VOLUME, 1e-6),
    Unit("m", Quantity.LEVEL),
    Unit("ft", Quantity.LEVEL, 0.3048),
)

_BY_SPELLING = {unit.symbol.casefold().replace("/", ""): unit for unit in UNITS}
_ALIASES = {
    "wm2": "wattsm2 wattm2 wsqm",
    "m3s": "m3s1 m3sec cumec cumecs cubicmetressecond cubicmeterssecond",
    "m3day": "m3d",
    "mlday": "mld",
    "ls": "ls1 lsec lps",
    "cfs": "ft3s ft3sec cubicfeetsecond",
    "w": "watt watts wac",
    "kw": "kilowatt kilowatts kwac",
    "mw": "megawatt megawatts mwac mwhh",
    "eurmwh": "euromwh",
    "m": "metre metres meter meters masl mamsl mmsl maod mahd mabovesea mabovesealevel metresabovesealevel "
    "metersabovesealevel müm münn münhn müa moh möh msnm mslm msm mngf",
    "ft": "feet foot ftasl ftamsl ftmsl feetasl feetmsl ftabovesealevel feetabovesealevel ftngvd29 ftnavd88",
}
_BY_SPELLING |= {
    alias: _BY_SPELLING[usual] for usual, aliases in _ALIASES.items() for alias in aliases.split()
}
_QUALIFIER = r"x?10\d+|1e\d+|k|thousands?|millions?|mio|eur|usd|chf|gbp|ct|[$£%]"
"""A multiplier or a currency, which changes the meaning of the unit after it."""
_FACTOR = re.compile(r"(?i)[x×*] ?10+\b|\b(thousands?|millions?|mio)\b|\b(usd|chf|gbp|eur) ?[(\[][kMG]Wh")
"""The same, where it stands apart from a unit in brackets."""


def parse_unit(text: str, expected: Collection[Quantity] = ()) -> Unit | None:
    """A unit however it is spelt: m3/s, m³/s, m^3/s, m3_s and m3s are one.

    A length counts only where a level is `expected`. Elsewhere it is a sensor's height, as in "GHI (2 m)".
    """
    unit = _BY_SPELLING.get("".join(word for word in _words(text) if word != "per"))
    return None if unit and unit.quantity is Quantity.LEVEL and Quantity.LEVEL not in expected else unit


def header_unit(header: str, expected: Collection[Quantity] = ()) -> Unit | None:
    """The unit in a header's brackets or at its end, unless it is only part of a longer one."""
    if brackets := re.findall(r"[(\[]([^()\[\]]*)[)\]]", header):
        units = {unit for text in brackets if (unit := parse_unit(text, expected))}
        if units:
            return units.pop() if len(units) == 1 and not _FACTOR.search(header) else None
    words = _words(header)
    for start in range(len(words)):
        if unit := parse_unit(" ".join(words[start:]), expected):
            before = words[start - 1] if start else ""
            is_part = words[start] == "per" or parse_unit(before) or re.fullmatch(_QUALIFIER, before)
            return None if is_part else unit
    return None


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.findall(r"[^\W_]+|[$£%]", text.replace("€", " eur ").replace("^", ""))
