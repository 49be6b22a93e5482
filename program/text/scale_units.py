"""The units that dials are marked in."""

import re
import unicodedata

QUANTITIES: tuple[dict[str, float], ...] = (
    {
        **{"Pa": 1, "hPa": 100, "kPa": 1e3, "MPa": 1e6, "mbar": 100, "bar": 1e5},
        **{"psi": 6894.76, "kg/cm²": 98066.5, "mmHg": 133.322, "inHg": 3386.39},
    },
    {"°C": 1, "°F": 5 / 9},
    {"km/h": 1, "mph": 1.609344, "knots": 1.852, "m/s": 3.6},
    {"kg": 1, "lb": 0.45359237, "oz": 0.028349523, "g": 0.001},
    {"V": 1, "mV": 0.001, "kV": 1000},
    {"A": 1, "mA": 0.001, "µA": 1e-6},
    {"W": 1, "kW": 1000},
    *({unit: 1.0} for unit in ("Hz", "rpm", "%", "dB", "l/min")),
)
"""The size of each unit among those of its quantity."""

_SPELLED = {
    "°C": "c celsius centigrade",
    "°F": "f fahrenheit",
    "bar": "bars",
    "mbar": "millibar millibars mb",
    "hPa": "hectopascal hectopascals",
    "kPa": "kilopascal kilopascals",
    "MPa": "megapascal megapascals",
    "psi": "lb/in2 poundspersquareinch",
    "kg/cm²": "kgf/cm2",
    "mmHg": "millimetersofmercury millimetresofmercury",
    "inHg": "inchesofmercury",
    "km/h": "kmh kph kilometersperhour kilometresperhour",
    "mph": "milesperhour",
    "kg": "kilogram kilograms kilos",
    "lb": "lbs pound pounds",
    "oz": "ounce ounces",
    "g": "gram grams",
    "V": "volt volts",
    "mV": "millivolts",
    "kV": "kilovolts",
    "A": "amp amps ampere amperes",
    "mA": "milliamps milliamperes",
    "W": "watts",
    "Hz": "hertz",
    "rpm": "r/min revolutionsperminute",
    "%": "percent %rh",
}
_MEASURED_IN = {
    "temperature|thermo": "°C",
    "pressure|[bm]a[rn]omet": "Pa",
    "voltage|voltmet": "V",
    "humid|hygro": "%",
}
_ZERO = {"°F": 32.0}


def _key(text: str) -> str:
    return re.sub(r"\bdeg(?:rees?)?\b|[\s.°()\[\]]", "", unicodedata.normalize("NFKC", text).lower())


_UNITS = {
    _key(spelling): unit
    for sizes in QUANTITIES
    for unit in sizes
    for spelling in (unit, *_SPELLED.get(unit, "").split())
}


def unit_named(text: str) -> str | None:
    """The unit that `text` consists of: "°F" for "degrees Fahrenheit"."""
    return _UNITS.get(_key(text))


def is_no_unit(text: str) -> bool:
    """Bare degrees say nothing of the scale."""
    return not _key(text)


def is_for_another_quantity(unit: str, text: str) -> bool:
    """As psi is, where `text` speaks of a thermometer."""
    meant = [usual for words, usual in _MEASURED_IN.items() if re.search(words, text, re.IGNORECASE)]
    return bool(meant) and all(converted(1, unit, usual) is None for usual in meant)


def converted(value: float, unit: str, into: str) -> float | None:
    """None between two quantities."""
    for sizes in QUANTITIES:
        if unit in sizes and into in sizes:
            return (value - _ZERO.get(unit, 0)) * sizes[unit] / sizes[into] + _ZERO.get(into, 0)
    return None
