"""Track designs, put together from a table of assumptions and perhaps the user's inventory."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Self

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.bundle import DATA
from raillcc.errors import InputError, listing, suggestion
from raillcc.models.rams.curves import CURVES, Curve, calibrate
from raillcc.stats.arrays import switch

KEY = ["alternative", "component", "name"]
INVENTORY = ["quantity", "unit_cost", "co2e_kg_per_unit", "service_life_years", "work_hours"]
REFERENCE_MGT = 10.0
REFERENCE_KMH = 200.0
_POSITIVE = ("train_tonnes", "zone_speed_kmh", "acceleration", "maintenance_interval_years")
_PHYSICAL = ("km", "km/h", "t", "years", "hours", "MGT", "m/s²")
_RANGES = {
    "track_condition": (0, 100),
    "restored_share": (0, 1),
    "service_life_years": (0.5, np.inf),
}


@dataclass(frozen=True)
class Alternative:
    """One design of track, as `build` puts it together.

    Parameters
    ----------
    name : str
        What it is called.
    like : str
        The design whose assumptions apply where this one has none of its own.
    inventory : DataFrame
        By component: `quantity`, `unit_cost`, `co2e_kg_per_unit`, `service_life_years`, and the
        `work_hours` of a renewal. One with no service life is never renewed.
    values : dict
        Its other assumptions, by name.
    curves : dict
        Its normalising curves, by name.
    """

    name: str
    like: str
    inventory: pd.DataFrame
    values: dict[str, float]
    curves: dict[str, Curve]

    def lives(self, traffic_mgt: np.ndarray | float) -> np.ndarray:
        """Return each component's service life at a given traffic.

            life = service_life_years × (traffic / 10 MGT)^life_traffic_exponent

        Parameters
        ----------
        traffic_mgt : float or array
            Million gross tonnes a year.

        Returns
        -------
        array
            In years and at least 0.1, with components along the last axis. It is infinite for one
            that is never renewed.
        """
        relative_traffic = np.asarray(traffic_mgt)[..., None] / REFERENCE_MGT
        factor = relative_traffic ** self.values["life_traffic_exponent"]
        reference_lives = self.inventory["service_life_years"].fillna(np.inf).to_numpy()
        return np.maximum(reference_lives * factor, 0.1)

    def calibrated(self, points: pd.DataFrame) -> Self:
        """Return this design, with each curve that has points fitted to them.

        Parameters
        ----------
        points : DataFrame
            Rows of `alternative`, `curve`, `x` and `value`. An `alternative` of "" means all.

        Returns
        -------
        Alternative
        """
        curves = dict(self.curves)
        relevant = points[points["alternative"].isin([self.name, ""])]
        for name, rows in relevant.groupby("curve"):
            if name not in CURVES:
                raise InputError(
                    f"`points`: there is no curve {name!r}. {suggestion(name, CURVES)}"
                )
            try:
                curves[name] = calibrate(rows["x"].to_numpy(), rows["value"].to_numpy())
            except InputError as error:
                raise InputError(f"`curve_points`, {name} of {self.name}: {error}.") from None
        return replace(self, curves=curves)


def assumptions(changes: pd.DataFrame | None = None, sourced: bool = False) -> pd.DataFrame:
    """Return our table of assumptions, with the user's rows in place of ours or added to them.

    Parameters
    ----------
    changes : DataFrame, optional
        Rows of `name` and `value`, with any of the table's other columns. A change that names no
        alternative applies to all of them.
    sourced : bool
        Our table holds round numbers. With this, published figures first replace those that have
        one.

    Returns
    -------
    DataFrame
        `alternative`, `component`, `name`, `value`, `unit` and `basis`.
    """
    ours = pd.read_csv(DATA / "assumed" / "rams_assumptions.csv", keep_default_na=False)
    if switch(sourced, "`sourced`"):
        path = DATA / "published" / "rams_lcca" / "other_sources.csv"
        ours = assumptions(pd.read_csv(path, keep_default_na=False))
    if changes is None:
        return ours
    # Other columns are ignored. One of ours that is misspelt would leave its rows applying to all.
    for column in changes.columns.difference(ours.columns):
        if meant := get_close_matches(
            str(column).lower(), ours.columns.difference(changes.columns), 1, 0.8
        ):
            raise InputError(f"`changes` has a column {column!r}. Did you mean {meant[0]!r}?")
    changes = changes.reindex(columns=ours.columns).fillna({"basis": "yours"}).fillna("")
    for row in changes.itertuples():
        known = INVENTORY if row.component else ours["name"][ours["component"] == ""]
        if row.name not in list(known):
            raise InputError(
                f"`assumptions` has an unknown name {row.name!r}. {suggestion(row.name, known)}"
            )
        if row.component and not row.alternative:
            raise InputError(
                f"`assumptions`: the component {row.component!r} needs its alternative."
            )
    is_physical = ours["unit"].isin(_PHYSICAL) & (ours["name"] != "quantity")
    units = ours[is_physical].groupby("name")["unit"].first()
    for row in changes[changes["name"].isin(units.index) & (changes["unit"] != "")].itertuples():
        if row.unit.casefold() != units[row.name].casefold():
            raise InputError(
                f"`assumptions`: give {row.name} in {units[row.name]}, not in {row.unit}."
            )
    for_all = ours["name"].isin(changes["name"][changes["alternative"] == ""])
    return pd.concat([ours[~for_all], changes]).groupby(KEY, sort=False, as_index=False).last()


def build(
    table: pd.DataFrame, inventory: pd.DataFrame | None = None, points: pd.DataFrame | None = None
) -> list[Alternative]:
    """Return the designs in the user's inventory, or else those in the table of assumptions.

    Parameters
    ----------
    table : DataFrame
        From `assumptions`.
    inventory : DataFrame, optional
        Rows of `alternative` and `component`, with the columns of an `Alternative`'s inventory and
        perhaps `like`.
    points : DataFrame, optional
        Points to fit the curves to, as for `Alternative.calibrated`.

    Returns
    -------
    list of Alternative

    Examples
    --------
    >>> [design.name for design in build(assumptions())]
    ['ballasted', 'slab']
    """
    for row in table.itertuples():
        _check(row.name, row.value, f"{row.name} {row.alternative} {row.component}".strip())
    ours = pd.concat([assumptions(), assumptions(sourced=True)])
    edited = (
        table[table["component"] != ""]
        .astype({"value": float})
        .merge(ours[[*KEY, "value"]], how="left", indicator=True)
    )
    if inventory is not None and (edited["_merge"] == "left_only").any():
        raise InputError("With an `inventory`, put components there, and not in `assumptions`.")
    if inventory is None:
        parts = table[table["component"] != ""].groupby(KEY[:2], sort=False)
        inventory = pd.DataFrame({key: rows.set_index("name")["value"] for key, rows in parts}).T
        inventory = inventory.rename_axis(KEY[:2]).reset_index()
    inventory = inventory.reindex(columns=[*KEY[:2], *INVENTORY, "like"])
    names = list(inventory["alternative"].unique())
    if not 2 <= len(names) <= limits.ALTERNATIVES:
        raise InputError(
            f"A comparison takes 2 to {limits.ALTERNATIVES} alternatives, not {len(names)}."
        )
    settings = table[table["component"] == ""]
    designs = [
        _alternative(name, components, settings)
        for name, components in inventory.groupby("alternative", sort=False)
    ]
    stated = {*settings["alternative"], *(() if points is None else points["alternative"])}
    for name in stated - {"", "ballasted", "slab", *names, *(design.like for design in designs)}:
        raise InputError(f"There is no alternative {name!r}. {suggestion(name, names)}")
    return designs if points is None else [design.calibrated(points) for design in designs]


def rivals(designs: list[Alternative]) -> tuple[Alternative, Alternative]:
    """Return the pair of designs that the headline compares.

    Parameters
    ----------
    designs : list of Alternative
        From `build`.

    Returns
    -------
    tuple of Alternative
        A ballasted and a slab design, or else the first two.
    """
    first = min(designs, key=lambda d: (d.name != "ballasted", d.like != "ballasted"))
    others = (design for design in designs if design is not first)
    return first, min(others, key=lambda d: (d.name != "slab", d.like != "slab"))


def _alternative(name: str, inventory: pd.DataFrame, settings: pd.DataFrame) -> Alternative:
    """Put one design together. Its own settings override those of its `like`, and those for all."""
    like = next(iter(inventory["like"].dropna()), None) or _family(name)
    values: dict[str, float] = {}
    for owner in ("", like, name):
        values |= settings[settings["alternative"] == owner].set_index("name")["value"].to_dict()
    if lacking := [n for n in settings["name"].unique() if n not in values]:
        raise InputError(
            f"The alternative {name!r} has no {listing(lacking, 3)}. Give them in `assumptions`, "
            "or give the inventory a column `like` that says ballasted or slab."
        )
    parts = inventory.set_index("component")[INVENTORY].astype(float).fillna({"work_hours": 0})
    if (blank := parts[INVENTORY[:3]].isna().any(axis=1)).any():
        raise InputError(f"{blank.idxmax()!r} of {name!r} needs all of {listing(INVENTORY[:3])}.")
    if not parts["quantity"] @ parts["unit_cost"]:
        raise InputError(f"The alternative {name!r} costs nothing to build. Check its inventory.")
    curves = {}
    for curve in CURVES:
        try:
            curves[curve] = Curve(*(values[f"{curve}_{c}"] for c in ("d_over_c", "tau_n", "tau_d")))
        except InputError as error:
            raise InputError(f"The curve {curve} of {name!r}: {error}.") from None
    return Alternative(name, like, parts, values, curves)


def _family(name: str) -> str:
    """Return "slab" or "ballasted" if a design's name says which it is, and otherwise the name."""
    if re.search(r"slab|ballast.?(less|fri)", name, re.I):
        return "slab"
    return "ballasted" if "ballast" in name.lower() else name


def _check(name: str, value: float, label: str) -> None:
    """Refuse an assumption that lies outside the range for its name."""
    low, high = _RANGES.get(name, (-3, 3) if name.endswith("exponent") else (0, 1e15))
    if name.endswith("d_over_c"):
        low = -1e9
    if not low <= value <= high or (name in _POSITIVE and not value):
        wanted = "above 0" if name in _POSITIVE else f"from {low:g} to {high:g}"
        raise InputError(f"`assumptions`: {label} is {value:g}, and should be {wanted}.")
