"""The kinds of input table: their columns, and the other names that those go by."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf, nan

FIRST_RAILWAY = 1825
LOGS = ("failures", "maintenance")  # the kinds whose rows are events


def _spellings(**units: str) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in [unit, *words.split()]}


TIME_UNITS = _spellings(
    seconds="s sec sek sekunder",
    minutes="min mins minute minuter",
    hours="h hr hrs hour tim timmar",
    days="d day dagar dygn",
    years="y yr yrs year ar",
    excel="",
    unix="",
    utc="gmt",
)


@dataclass(frozen=True)
class Field:
    """One column. `units` gives the factor from each unit that a header may state to ours.

    With `needs_unit`, a synonym must state its unit: "duration" alone could be minutes or hours.
    `totals` are the units that are an amount for each period, where ours is a rate.
    `likely_units` are tried, in order, to explain numbers that are too large.
    `other_titles` serve only if no synonym does, and only over cells that look like dates.
    A table that has any of the columns in `unless` is of another form, and lacks this field.
    """

    name: str
    type: str  # name, choice, time, number or flag
    synonyms: str = ""
    required: bool = False
    low: float = -inf
    high: float = inf
    above: bool = False  # low itself is not allowed
    units: Mapping[str, float] = field(default_factory=dict)
    zeros: Mapping[str, float] = field(default_factory=dict)  # our zero, in those units
    needs_unit: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)
    totals: tuple[str, ...] = ()
    likely_units: tuple[str, ...] = ()
    traces: tuple[str, ...] = ()  # cells that mean too little to measure
    whole: bool = False
    is_year: bool = False  # so 0 and a lone 1900 mean unknown
    other_titles: str = ""
    unless: tuple[str, ...] = ()

    @property
    def wanted(self) -> str:
        """What a cell should hold, for an error message."""
        if self.type != "number":
            return {
                "time": f"a date since {FIRST_RAILWAY}, such as 2021-01-31 or 2021-01-31 08:00",
                "flag": "1 or 0, yes or no, true or false",
                "choice": " or ".join(dict.fromkeys(self.choices.values())),
            }.get(self.type, "a name")
        if self.whole:
            return f"a whole number, {self.low:g} or more"
        if self.high < inf:
            return f"a number from {self.low:g} to {self.high:g}"
        if self.low > -inf:
            return (
                f"a number above {self.low:g}" if self.above else f"a number, {self.low:g} or more"
            )
        return "a number"


@dataclass(frozen=True)
class Kind:
    """`any_of` names columns of which one must be present; `key` ones that may not repeat."""

    name: str
    fields: tuple[Field, ...]
    any_of: tuple[str, ...] = ()
    key: tuple[str, ...] = ()
    keeps_other_columns: bool = False


def _asset(required: bool = True) -> Field:
    return Field(
        "asset",
        "name",
        "asset id, asset name, asset number, switch, switch id, turnout, turnout id, s c, s c id, "
        "object, object id, equipment, equipment id, segment, segment id, anlaggning, "
        "anlaggningsindivid, anlaggnings id, objekt, objekt id, objektnummer, vaxel, vaxel id, "
        "vaxelnummer, sparvaxel",
        required,
    )


def _count(synonyms: str) -> Field:
    """How many like rows each row stands for."""
    return Field("count", "number", synonyms, low=0, whole=True)


_TIME = Field(
    "time",
    "time",
    "date, timestamp, datetime, date time, date and time, failure time, failure date, start time, "
    "reported, reported at, datum, tid, tidpunkt, datum och tid, anmalt, anmalt datum, feldatum, "
    "hour, timme, klockslag",
    required=True,
)
_TRAFFIC = "tonnage, annual tonnage, gross tonnes, total traffic, trafik, bruttoton"
_TONNES = {"t": 1, "tonnes": 1, "ton": 1, "grosstonnes": 1, "tyear": 1, "mgt": 1e6, "mgtyear": 1e6}
_TONNES |= {"mgtyr": 1e6, "tday": 365, "mgtday": 365e6}
MONEY_SCALES = {"thousand": 1e3, "million": 1e6}
_IN_MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60, "days": 1440}


def _dated(events: str) -> str:
    """The titles that registers give to the date of each of these events."""
    forms: tuple[str, ...] = (
        "{}",
        "{} date",
        "{} on",
        "{} at",
        "{} year",
        "date {}",
        "date of {}",
        "year {}",
    )
    forms += ("year of {}", "{} dt", "{}datum", "{}sdatum", "{}sar", "{}sjahr", "{}jahr")
    return ",".join(form.format(event.strip()) for event in events.split(",") for form in forms)


_INSTALLED = Field(
    "installed",
    "time",
    "installation date, install date, year installed, installation year, year laid, "
    "inlagd, inlaggningsdatum, inlaggningsar",
    other_titles=_dated(
        "installed, installation, install, start up, commissioned, commissioning, commission, "
        "in service, into service, put in service, placed in service, service start, built, build, "
        "constructed, construction, laid, laying, ibruktagen, ibruktagning, driftsatt, "
        "driftsattning, bygg, einbau, inbetriebnahme, bau, plaatsing, mise en service, pose"
    )
    + ", in service since, in service from, bouwjaar, date de mise en service, date de pose",
)
_REMOVED = Field(
    "removed",
    "time",
    other_titles=_dated(
        "removed, removal, decommission, decommissioned, decommissioning, retired, retirement, "
        "retire, scrapped, scrap, scrapping, disposed, disposal, abandoned, abandonment, abandon, "
        "withdrawn, withdrawal, dismantled, demolished, demolition, deactivated, deactivation, "
        "out of service, end of service, service end, slopad, slopning, skrotad, avvecklad, "
        "avveckling, ausbau, stilllegung, ausserbetriebnahme"
    )
    + ", in service until, date de depose",
)
_STATION = Field("station", "name", "weather station, station id, vaderstation, matstation")

FAILURES = Kind(
    "failures",
    (
        _asset(),
        _TIME,
        Field("component", "name", "subsystem, part, komponent, anlaggningsdel, delsystem"),
        Field("action", "name", "maintenance action, remedy, atgard, utford atgard"),
        Field("cause", "name", "failure cause, root cause, cause code, orsak, felorsak"),
        Field("failure_type", "name", "failure mode, fault type, feltyp, verkligt fel"),
        Field(
            "repair_minutes",
            "number",
            "repair, repair time, duration, downtime, down time, time to restoration, "
            "restoration time, reparationstid, avhjalpningstid, varaktighet",
            low=0,
            units={word: _IN_MINUTES[u] for word, u in TIME_UNITS.items() if u in _IN_MINUTES}
            | dict.fromkeys(["hmm", "hhmm", "hmmss", "hhmmss", "mmss"], nan),
            needs_unit=True,
        ),
        _count("number of failures, antal fel"),
    ),
)
ASSETS = Kind(
    "assets",
    (
        _asset(),
        _INSTALLED,
        _REMOVED,
        Field("observed_from", "time", "observation start, observerad fran"),
        Field("observed_to", "time", "observation end, observerad till"),
        _STATION,
        Field("trains_per_hour", "number", "tag per timme", low=0),
        Field("traffic", "number", _TRAFFIC, low=0, units=_TONNES),
        Field("type", "name", "asset type, switch type, typ, vaxeltyp"),
    ),
    key=("asset", "installed"),
    keeps_other_columns=True,
)


_DEGREES = _spellings(c="degc celsius oc", f="degf fahrenheit of", k="degk kelvin")
_DEPTHS: dict[str, float] = {"mm": 1, "cm": 10, "m": 1000, "metres": 1000, "meters": 1000}
_DEPTHS |= dict.fromkeys(["in", "inch", "inches"], 25.4)
_PERIODS = {"h": 1, "hr": 1, "hour": 1, "perhour": 1, "s": 1 / 3600, "year": 8766, "yr": 8766}
_PERIODS |= dict.fromkeys(["d", "day", "perday", "dygn"], 24)
_RAIN_RATES = {
    depth + period: mm / hours
    for depth, mm in _DEPTHS.items()
    for period, hours in _PERIODS.items()
} | {"kgm2s": 3600, "kgm2s1": 3600}


def _climate(hours: float) -> tuple[Field, ...]:
    """A depth of rain with no period of its own is the total over so many `hours`."""
    return (
        Field(
            "temperature",
            "number",
            "temp, air temperature, mean temperature, temperatur, lufttemperatur, mean temp, "
            "average temperature, temperature mean, tavg, tmean, t2m, tas",
            low=-90,
            high=60,
            units={word: 5 / 9 if unit == "f" else 1 for word, unit in _DEGREES.items()},
            zeros={word: {"c": 0, "f": 32, "k": 273.15}[unit] for word, unit in _DEGREES.items()},
            likely_units=("F", "K", "0.1 C"),
        ),
        Field(
            "humidity",
            "number",
            "relative humidity, luftfuktighet, relativ luftfuktighet",
            low=0,
            high=105,
            units={"percent": 1, "pct": 1, "fraction": 100},
            likely_units=("0.1 %",),
        ),
        Field(
            "precipitation",
            "number",
            "precip, prcp, rain, rainfall, nederbord, nederbordsmangd",
            low=0,
            high=500,
            units={depth: mm / hours for depth, mm in _DEPTHS.items()} | _RAIN_RATES,
            totals=tuple(_DEPTHS),
            likely_units=("mm",) if hours > 1 else ("0.1 mm",),
            traces=("t", "tr", "trace", "<0.1", "<0,1", "<0.05", "<0.01"),
        ),
    )


_CLIMATE = ("temperature", "humidity", "precipitation")
# In weather, a plain depth is each period's total: it is divided by the period's length once known.
WEATHER = Kind("weather", (_TIME, _STATION, *_climate(1)), any_of=_CLIMATE)
PROJECTIONS = Kind(
    "projections",
    (
        Field("scenario", "name", "ssp, rcp, pathway", required=True),
        Field("year", "number", "ar", required=True, low=1800, high=2400),
        *_climate(8766),
    ),
    any_of=_CLIMATE,
)
_YEARS = {"years": 1, "y": 1, "yr": 1, "ar": 1, "months": 1 / 12, "days": 1 / 365.25}
SEGMENTS = Kind(
    "segments",
    (
        _asset(required=False),
        Field(
            "age",
            "number",
            "rail age, alder",
            low=0,
            high=1000,
            units=_YEARS,
            likely_units=("months", "days"),
        ),
        Field("event", "flag", "renewed, replaced, renewal, utbytt, fornyad"),
        Field("traffic", "number", _TRAFFIC, low=0, above=True, units=_TONNES),
        _count(
            "n, cnt, frequency, freq, quantity, qty, segments, number of segments, no of segments, "
            "units, antal, anzahl, aantal"
        ),
        Field("entry_age", "number", "age at entry, startalder", low=0, high=1000, units=_YEARS),
        Field(
            "length_km",
            "number",
            "length, langd",
            low=0,
            above=True,
            units={"km": 1, "m": 1e-3, "metres": 1e-3, "meters": 1e-3, "meter": 1e-3},
            needs_unit=True,
        ),
        Field("region", "name", "district, distrikt"),
        Field("freight", "number", "freight traffic, godstrafik", low=0, units=_TONNES),
        Field("passenger", "number", "passenger traffic, persontrafik", low=0, units=_TONNES),
        Field(
            "cost_per_km",
            "number",
            "renewal cost per km, kostnad per km",
            low=0,
            units=MONEY_SCALES,
        ),
        Field("year", "number", "register year, snapshot year, ar", low=1800, high=2200),
        Field(
            "year_laid",
            "number",
            "laid, year built, inlaggningsar",
            unless=("installed",),
            low=FIRST_RAILWAY,
            high=2200,
            is_year=True,
        ),
        replace(_INSTALLED, unless=("age", "year")),
        replace(_REMOVED, unless=("age", "year")),
    ),
    any_of=("age", "year_laid", "installed"),
    keeps_other_columns=True,
)
MAINTENANCE = Kind(
    "maintenance",
    (
        _asset(),
        _TIME,
        Field(
            "kind",
            "choice",
            "type, activity type, maintenance type, typ, underhallstyp",
            required=True,
            choices=_spellings(
                preventive="preventative pm planned forebyggande fu",
                corrective="cm urgent avhjalpande au akut",
            ),
        ),
        _count("number of activities"),
    ),
)
WORK = ("preventive", "corrective")
# The same table with a column of counts for each kind of work, as `count` in `columns` may say.
MAINTENANCE_COUNTS = Kind(
    "maintenance",
    (_asset(), _TIME, *(Field(kind, "number", low=0, whole=True) for kind in WORK)),
)
TRAFFIC = Kind(
    "traffic",
    (_asset(), _TIME, Field("traffic", "number", _TRAFFIC, required=True, low=0, units=_TONNES)),
    key=("asset", "time"),
)
TRAINS = Kind(
    "trains",
    (
        Field("train", "name", required=True),
        Field("trains_per_year", "number", required=True, low=0, above=True),
        *(
            Field(name, "number", required=True, low=0)
            for name in (
                "cost_per_minute",
                "cost_per_km",
                "j_percent",
                "k_percent",
                "travel_hours",
                "distance_km",
                "load",
                "delay_cost_per_hour",
            )
        ),
    ),
    key=("train",),
)
_ALTERNATIVE = "design, option, track type, alternativ"
INVENTORY = Kind(
    "inventory",
    (
        Field("alternative", "name", _ALTERNATIVE, required=True),
        Field("component", "name", "item, part, komponent", required=True),
        Field("quantity", "number", "amount, mangd, antal", required=True, low=0),
        Field(
            "unit_cost",
            "number",
            "cost per unit, unit price, styckpris, a pris",
            units=MONEY_SCALES,
            required=True,
            low=0,
        ),
        Field(
            "co2e_kg_per_unit",
            "number",
            "co2e, co2, carbon, co2e per unit",
            required=True,
            low=0,
            units={"kg": 1, "kgunit": 1, "t": 1000, "tunit": 1000},
            needs_unit=True,
        ),
        Field(
            "service_life_years", "number", "service life, life, livslangd", low=0.5, units=_YEARS
        ),
        Field("work_hours", "number", "renewal hours", low=0),
        Field("like", "name", "behaves like"),
    ),
    key=("alternative", "component"),
)
ASSUMPTIONS = Kind(
    "assumptions",
    (
        Field("alternative", "name", _ALTERNATIVE),
        Field("component", "name"),
        Field("name", "name", required=True),
        Field("value", "number", required=True),
        Field("unit", "name"),
        Field("basis", "name", "source"),
    ),
    key=("name", "alternative", "component"),
)
CURVE_POINTS = Kind(
    "curve_points",
    (
        Field("alternative", "name", _ALTERNATIVE),
        Field(
            "curve",
            "choice",
            required=True,
            choices={
                name.replace("_", ""): name
                for name in ("mtbf", "mdbf", "mtbm", "safety_traffic", "mttr", "speed")
            },
        ),
        Field("x", "number", required=True, low=0),
        Field("value", "number", "y", required=True, low=0, high=1),
    ),
)
KEYWORDS = Kind(
    "keywords",
    (Field("keyword", "name", required=True), Field("category", "name", required=True)),
    key=("keyword",),
)

KINDS = {
    kind.name: kind
    for kind in (
        FAILURES,
        ASSETS,
        WEATHER,
        PROJECTIONS,
        SEGMENTS,
        MAINTENANCE,
        TRAFFIC,
        TRAINS,
        INVENTORY,
        ASSUMPTIONS,
        CURVE_POINTS,
        KEYWORDS,
    )
}
