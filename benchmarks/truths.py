"""What is said of preventive work, on synthetic fleets where its true effect is known."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.records.event_log import MONTH, Log
from raillcc.synthetic import crossings

REPEATS = {0.5: 50, 1.0: 200, 1.5: 50}  # a false benefit is rare, and takes most runs to count
EFFECTS = {"halves faults": 0.5, "useless": 1.0, "harmful": 1.5}
FLEETS: dict[str, dict[str, Any]] = {
    "Shared frailty": {},
    "Half shared": {"shared": 0.5},
    "Independent frailties": {"shared": 0},
    "Serviced for 20 years before the log; the effect fades in a year": {
        "shared": 0.5,
        "served": 20,
        "fade": 1,
    },
    "Monthly counts": {"shared": 0.5},
    "Half the work comes with a fresh defect": {"defects": 0.5},
    "Half the work comes nine months into a defect": {"defects": 0.5, "delay": 0.75},
}
AMOUNTS = np.linspace(0, 3, 31)


def fleet(name: str, effect: float, seed: int, n: int = 2000) -> Log:
    log = crossings.worked_log(seed, effect, n=n, **FLEETS[name])
    if name == "Monthly counts":
        middles = (log.events["time"] // MONTH + 0.5) * MONTH
        return replace(log, events=log.events.assign(time=middles), resolution=MONTH)
    return log


def best_amount(hazards: crossing.Hazards) -> float:
    return crossing.cost_surface(hazards, paper.prices(), 0.04, AMOUNTS, 30).min(axis=1).idxmin()


def outcome(name: str, effect: float, seed: int) -> dict[str, float]:
    log = fleet(name, effect, seed)
    verdict, amount = crossing.judge(log), np.nan
    if verdict.supports_an_amount:
        amount = best_amount(crossing.fit_for_costs(log, None, verdict).hazards())
    return {
        "within": verdict.within.effect.coef if verdict.within else np.nan,
        "shared": verdict.shared.coef if verdict.shared else np.nan,
        "placebo": verdict.finding == "fails the placebo",
        "benefit": verdict.finding == "helps",
        "amount": amount,
    }


def table() -> Iterator[list[str]]:
    head = ["Fleet", "The work", "Each with itself", "Shared frailty", "Placebo fails"]
    yield [*head, "Benefit claimed", "Amount advised", "Its middle 80 %"]
    with ProcessPoolExecutor() as pool:
        for name in FLEETS:
            for number, (label, effect) in enumerate(EFFECTS.items()):
                runs = pd.DataFrame(
                    pool.map(partial(outcome, name, effect), range(REPEATS[effect]))
                )
                factors = [f"{np.exp(runs[n].mean()):.2f}" for n in ("within", "shared")]
                shares = [*runs[["placebo", "benefit"]].mean(), runs["amount"].notna().mean()]
                middle = "{:.1f} to {:.1f}".format(*runs["amount"].quantile([0.1, 0.9]))
                cells = [*factors, *(f"{100 * share:.1f} %" for share in shares), middle]
                yield ["" if number else name, label, *("–" if "nan" in c else c for c in cells)]
