"""The renewals that save most within each year's budget, with a proven bound on the best."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

from raillcc.stats.arrays import Array

_ROOM = 2.0  # the relaxation takes the best assets, up to this many times all the money
_SAMPLE = 1500  # of more assets than this, it takes an even sample, with its share of the money
_CORE = 100  # assets on each side of a year's margin that its knapsack tries in every combination
_STATES = 5000  # partial fillings that it keeps
_FEW, _MANY = 60, 1500  # choices that HiGHS searches to the very best, and the most that it gets
_SECONDS = 10  # that it may take. The gap then says how far it got


@dataclass(frozen=True)
class Plan:
    """Each asset's `year`, from 1, with 0 for none. No plan can save more than `bound`.

    `worth` is the further saving from one more unit of money in each year's budget.
    """

    year: Array
    saving: float
    bound: float = np.nan
    worth: Array | None = None

    @property
    def gap(self) -> float:
        return max(0.0, 1 - self.saving / self.bound) if self.bound > 0 else 0.0

    def each(self, savings: Array, late: int = 0) -> Array:
        """Each renewal's saving, if it comes so many years `late`."""
        rows = np.flatnonzero(self.year)
        return np.pad(savings[rows], [(0, 0), (0, late)])[
            range(len(rows)), self.year[rows] - 1 + late
        ]

    def spending(self, costs: Array, years: int) -> Array:
        return np.bincount(self.year, costs, years + 1)[1:]


def choose(savings: Array, costs: Array, budget: Array | float, gap: float = 0.009) -> Plan:
    """`savings` is by asset and year. The search stops once it is within `gap` of the best.

    At any prices λ on the years' money, Σ λ B + Σ max(0, max(saving - λ cost)) is a bound. The
    linear relaxation gives the best λ, and by them each year in turn is filled as a knapsack. If
    that is not close enough, HiGHS searches the choices that lose least at those prices.
    """
    budgets = _usable(np.zeros(savings.shape[1]) + budget, costs)
    gains = np.where(costs[:, None] <= budgets, np.maximum(savings, 0), 0)
    year = np.zeros(len(costs), int)
    if not gains.any():
        return Plan(year, 0.0, 0.0, 0 * budgets)
    worth = _prices(gains, costs, budgets)
    profit = gains - worth * costs[:, None]
    best = profit.max(axis=1, keepdims=True).clip(min=0)
    bound = float(worth @ budgets + best.sum())
    for now, money in enumerate(budgets):
        # What an asset could still earn in a later year counts against taking it now.
        value = gains[:, now] - profit[:, now + 1 :].max(axis=1, initial=0)
        year[_knapsack(np.where(year, 0, value), costs, money)] = now + 1
    plan = _plan(year, gains)

    is_small = np.count_nonzero(gains) <= _FEW
    if plan.saving < bound * (1 - (1e-9 if is_small else gap)):
        # A plan with a choice that loses more than this is below the bound by as much.
        loss = np.where(gains > 0, best - profit, np.inf)
        line = np.sort(np.r_[loss.ravel(), np.full(_MANY + 1, np.inf)])[_MANY]
        asset, when = np.nonzero((loss < line) & (loss <= bound - plan.saving))
        found, most = _search(gains, costs, budgets, asset, when, 0 if is_small else gap)
        plan = max(plan, found, key=lambda each: each.saving)
        bound = min(bound, max(plan.saving, most, bound - line))
    return Plan(plan.year, plan.saving, bound, worth)


def by_rule(priority: ArrayLike, savings: Array, costs: Array, budget: Array | float) -> Plan:
    """Each asset in order of priority goes in the first year that has the money for it.

    Money that is left over is carried on, so that a rule is not held back by what happens to fit.
    """
    left, year = np.cumsum(np.zeros(savings.shape[1]) + budget), np.zeros(len(costs), int)
    for i in np.argsort(-np.asarray(priority, float), kind="stable"):
        if left[-1] >= costs[i] * (1 - 1e-9):
            year[i] = np.flatnonzero(np.r_[True, left < costs[i] * (1 - 1e-9)])[-1] + 1
            left[year[i] - 1 :] -= costs[i]
    return _plan(year, savings)


def _problem(
    gains: Array, costs: Array, budgets: Array, asset: Array, when: Array
) -> tuple[Array, sparse.csr_array, Array, float]:
    """For these choices: their values, a row for each year and asset, its limit, and the unit of
    the values. Money is scaled to about 1, which the solver's tolerances assume."""
    unit, price, column = gains[asset, when].mean(), costs[asset].mean(), np.arange(len(asset))
    once = np.unique(asset, return_inverse=True)[1]
    places = np.r_[when, len(budgets) + once], np.r_[column, column]
    rows = sparse.csr_array((np.r_[costs[asset] / price, np.ones(len(asset))], places))
    return gains[asset, when] / unit, rows, np.r_[budgets / price, np.ones(once.max() + 1)], unit


def _usable(budgets: Array, costs: Array) -> Array:
    """If all costs are multiples of one amount, so is all spending. That tightens the bound."""
    whole = costs.round()
    if np.allclose(costs, whole, rtol=1e-13, atol=0) and whole.max() < 2**53:
        unit = np.gcd.reduce(whole.astype(np.int64))
        budgets = np.floor(budgets / unit + 1e-12) * unit
    return budgets * (1 + 1e-12)


def _prices(gains: Array, costs: Array, budgets: Array) -> Array:
    """The worth of each year's money, if a share of an asset could be renewed."""
    order = np.argsort(-gains.max(axis=1) / costs, kind="stable")[: gains.any(axis=1).sum()]
    likely = order[: np.searchsorted(costs[order].cumsum(), _ROOM * budgets.sum()) + _CORE]
    some = likely[:: -(-len(likely) // _SAMPLE)]
    row, when = np.nonzero(gains[some])
    money = budgets * costs[some].sum() / costs[likely].sum()
    value, rows, most, unit = _problem(gains, costs, money, some[row], when)
    duals = linprog(-value, rows, most, method="highs-ipm").ineqlin.marginals[: len(budgets)]
    return np.maximum(-duals, 0) * unit / costs[some[row]].mean()


def _search(
    gains: Array, costs: Array, budgets: Array, asset: Array, when: Array, gap: float
) -> tuple[Plan, float]:
    """The best plan that HiGHS finds among these choices, and its bound on any other."""
    year = np.zeros(len(costs), int)
    if not len(asset):
        return _plan(year, gains), 0.0
    value, rows, most, unit = _problem(gains, costs, budgets, asset, when)
    limits, options = LinearConstraint(rows, ub=most), {"mip_rel_gap": gap, "time_limit": _SECONDS}
    found = milp(-value, integrality=1, bounds=(0, 1), constraints=limits, options=options)
    if found.x is None:
        return _plan(year, gains), np.inf
    year[asset[found.x > 0.5]] = when[found.x > 0.5] + 1
    if (Plan(year, 0).spending(costs, len(budgets)) > budgets).any():  # within its tolerance
        year[:] = 0
    return _plan(year, gains), -found.mip_dual_bound * unit


def _knapsack(value: Array, costs: Array, money: float) -> Array:
    """The items of most value for the money. Those far above the margin are taken for granted."""
    items = np.flatnonzero(value > 0)
    items = items[np.argsort(-value[items] / costs[items], kind="stable")]
    margin = int(np.searchsorted(costs[items].cumsum(), money))
    sure, core = np.split(items[: margin + _CORE], [max(0, margin - _CORE)])
    spent, earned, steps = np.array([costs[sure].sum()]), np.zeros(1), []
    for item in core:
        before = len(spent)
        spent, earned = np.r_[spent, spent + costs[item]], np.r_[earned, earned + value[item]]
        kept = np.lexsort((-earned, spent))
        kept = kept[spent[kept] <= money]
        kept = kept[np.diff(np.maximum.accumulate(earned[kept]), prepend=-1) > 0]  # none is beaten
        kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _STATES)).astype(int)]
        spent, earned = spent[kept], earned[kept]
        steps.append((item, kept, before))
    state, taken = len(spent) - 1, list(sure)
    for item, kept, before in reversed(steps):
        has_item, state = divmod(kept[state], before)
        if has_item:
            taken.append(item)
    return np.array(taken, int)


def _plan(year: Array, savings: Array) -> Plan:
    return Plan(year, float(Plan(year, 0).each(savings).sum()))
