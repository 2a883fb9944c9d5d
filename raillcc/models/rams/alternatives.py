"""Track designs, put together from a table of assumptions and perhaps the user's inventory."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.bundle import DATA
from raillcc.errors import InputError, listing, suggestion
from raillcc.models.rams.curves import CURVES, Curve, calibrate

KEY = ["alternative", "component", "name"]
INVENTORY = ["quantity", "unit_cost", "co2e_kg_per_unit", "service_life_years", "work_hours"]
REFERENCE_MGT, REFERENCE_KMH = 10.0, 200.0
_POSITIVE = ("train_tonnes", "zone_speed_kmh", "acceleration", "maintenance_interval_years")
_PHYSICAL = ("km", "km/h", "t", "years", "hours", "MGT", "m/s²")
_RANGES = {
    "track_condition": (0, 100),
    "restored_share": (0, 1),
    "service_life_years": (0.5, np.inf),
}


@dataclass(frozen=True)
class Alternative:
    """`inventory` has a row for each component. One with no service life is never renewed.

    `like` names the design whose assumptions apply where this one has none of its own.
    """

    name: str
    like: str
    inventory: pd.DataFrame
    values: dict[str, float]
    curves: dict[str, Curve]

    def lives(self, traffic_mgt: np.ndarray | float) -> np.ndarray:
        """Each component's service life at this traffic, along the last axis."""
        factor = (np.asarray(traffic_mgt)[..., None] / REFERENCE_MGT) ** self.values[
            "life_traffic_exponent"
        ]
        return np.maximum(
            self.inventory["service_life_years"].fillna(np.inf).to_numpy() * factor, 0.1
        )

    def calibrated(self, points: pd.DataFrame) -> Self:
        """With each curve that has points, for this design or for all, fitted to them."""
        curves = dict(self.curves)
        for name, own in points[points["alternative"].isin([self.name, ""])].groupby("curve"):
            try:
                curves[name] = calibrate(own["x"].to_numpy(), own["value"].to_numpy())
            except InputError as error:
                raise InputError(f"`curve_points`, {name} of {self.name}: {error}.") from None
        return replace(self, curves=curves)


def assumptions(changes: pd.DataFrame | None = None, sourced: bool = False) -> pd.DataFrame:
    """Our table, with the user's rows in place of ours or added to them.

    It holds round numbers. With `sourced`, published figures first replace those that have one.
    A change that names no alternative applies to all of them.
    """
    ours = pd.read_csv(DATA / "assumed" / "rams_assumptions.csv", keep_default_na=False)
    if sourced:
        path = DATA / "published" / "rams_lcca" / "other_sources.csv"
        ours = assumptions(pd.read_csv(path, keep_default_na=False))
    if changes is None:
        return ours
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
    units = (
        ours[ours["unit"].isin(_PHYSICAL) & (ours["name"] != "quantity")]
        .groupby("name")["unit"]
        .first()
    )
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
    """The designs in the user's `inventory`, or else those in the table of assumptions."""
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
        inventory = pd.DataFrame({key: own.set_index("name")["value"] for key, own in parts}).T
        inventory = inventory.rename_axis(KEY[:2]).reset_index()
    inventory = inventory.reindex(columns=[*KEY[:2], *INVENTORY, "like"])
    names = list(inventory["alternative"].unique())
    if not 2 <= len(names) <= limits.ALTERNATIVES:
        raise InputError(
            f"A comparison takes 2 to {limits.ALTERNATIVES} alternatives, not {len(names)}."
        )
    settings = table[table["component"] == ""]
    designs = [
        _alternative(name, own, settings)
        for name, own in inventory.groupby("alternative", sort=False)
    ]
    stated = {*settings["alternative"], *(() if points is None else points["alternative"])}
    for name in stated - {"", "ballasted", "slab", *names, *(design.like for design in designs)}:
        raise InputError(f"There is no alternative {name!r}. {suggestion(name, names)}")
    return designs if points is None else [design.calibrated(points) for design in designs]


def rivals(designs: list[Alternative]) -> tuple[Alternative, Alternative]:
    """The pair that the headline compares: a ballasted and a slab design, or else the first two."""
    first = min(designs, key=lambda d: (d.name != "ballasted", d.like != "ballasted"))
    others = (design for design in designs if design is not first)
    return first, min(others, key=lambda d: (d.name != "slab", d.like != "slab"))


def _alternative(name: str, inventory: pd.DataFrame, settings: pd.DataFrame) -> Alternative:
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
    if re.search(r"slab|ballast.?(less|fri)", name, re.I):
        return "slab"
    return "ballasted" if "ballast" in name.lower() else name


def _check(name: str, value: float, label: str) -> None:
    low, high = _RANGES.get(name, (-3, 3) if name.endswith("exponent") else (0, 1e15))
    if name.endswith("d_over_c"):
        low = -1e9
    if not low <= value <= high or (name in _POSITIVE and not value):
        wanted = "above 0" if name in _POSITIVE else f"from {low:g} to {high:g}"
        raise InputError(f"`assumptions`: {label} is {value:g}, and should be {wanted}.")
