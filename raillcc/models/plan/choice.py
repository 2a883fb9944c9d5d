"""The renewals that save most within each year's budget, with a proven bound on the best."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

from raillcc.errors import InputError
from raillcc.models.support import require_same_index
from raillcc.stats.arrays import Array

_ROOM = 2.0  # the relaxation takes the best assets, up to this many times all the money
_SAMPLE = 1500  # of more assets than this, it takes an even sample, with its share of the money
_CORE = 100  # assets on each side of a year's margin that its knapsack tries in every combination
_STATES = 5000  # partial fillings that it keeps
_FEW = 60  # choices, up to which HiGHS searches to the very best
_MANY = 1500  # the most choices that it gets
_SECONDS = 10  # that it may take. The gap then says how far it got


@dataclass(frozen=True)
class Plan:
    """Which assets are renewed, and when.

    Parameters
    ----------
    year : array of int
        Each asset's year of renewal, from 1, with 0 for none.
    saving : float
        The present value that the plan saves.
    bound : float
        No plan within the budget can save more. NaN for a plan made by a rule.
    worth : array, optional
        The further saving from one more unit of money in each year's budget.
    """

    year: Array
    saving: float
    bound: float = np.nan
    worth: Array | None = None

    @property
    def gap(self) -> float:
        """The share of `bound` by which the saving may fall short of the best, or 0 with none."""
        return max(0.0, 1 - self.saving / self.bound) if self.bound > 0 else 0.0

    def each(self, savings: Array, late: int = 0) -> Array:
        """Return each renewal's saving.

        Parameters
        ----------
        savings : array
            As assets × years, from `Outlook.savings`.
        late : int
            The years by which every renewal is put off. One that then falls after the last saves 0.

        Returns
        -------
        array
            A value for each asset that is renewed, in the assets' order.
        """
        _require_rows(len(self.year), savings=savings)
        rows = np.flatnonzero(self.year)
        padded = np.pad(savings[rows], [(0, 0), (0, late)])
        return padded[range(len(rows)), self.year[rows] - 1 + late]

    def spending(self, costs: Array, years: int) -> Array:
        """Return the money that the plan spends in each year, undiscounted.

        Parameters
        ----------
        costs : array
            The price of renewing each asset.
        years : int
            The plan's length.

        Returns
        -------
        array
        """
        return np.bincount(self.year, costs, years + 1)[1:]


def choose(savings: Array, costs: Array, budget: Array | float, gap: float = 0.009) -> Plan:
    """Return the renewals that save most within each year's budget.

    At any prices λ on the years' money B, no plan saves more than

        Σ λ B + Σ max(0, the largest over the years of saving - λ × cost)

    The linear relaxation gives the best λ, and by them each year in turn is filled as a knapsack.
    If that is not close enough, HiGHS searches the choices that lose least at those prices, for at
    most 10 seconds.

    Parameters
    ----------
    savings : array
        What each renewal would save, as assets × years, from `Outlook.savings`.
    costs : array
        The price of renewing each asset.
    budget : array or float
        The money for each year, or one amount for every year. None is carried over.
    gap : float
        The search stops once it is within this share of the best.

    Returns
    -------
    Plan

    Examples
    --------
    >>> savings = np.array([[5.0, 4.0], [6.0, 2.0], [1.0, 1.0]])
    >>> plan = choose(savings, costs=np.ones(3), budget=1)
    >>> plan.year, plan.saving
    (array([2, 1, 0]), 10.0)
    """
    _require_rows(len(savings), costs=costs)
    budgets = _usable(np.zeros(savings.shape[1]) + budget, costs)
    gains = np.where(costs[:, None] <= budgets, np.maximum(savings, 0), 0)
    year = np.zeros(len(costs), int)
    if not gains.any():
        return Plan(year, 0.0, 0.0, 0 * budgets)

    worth = _prices(gains, costs, budgets)
    profit = gains - worth * costs[:, None]
    best_profit = profit.max(axis=1, keepdims=True).clip(min=0)
    bound = float(worth @ budgets + best_profit.sum())
    for now, money in enumerate(budgets):
        # What an asset could still earn in a later year counts against taking it now.
        value = gains[:, now] - profit[:, now + 1 :].max(axis=1, initial=0)
        year[_knapsack(np.where(year, 0, value), costs, money)] = now + 1
    plan = _plan(year, gains)

    is_small = np.count_nonzero(gains) <= _FEW
    if plan.saving < bound * (1 - (1e-9 if is_small else gap)):
        # A plan with a choice that loses more than the cutoff is below the bound by as much.
        loss = np.where(gains > 0, best_profit - profit, np.inf)
        cutoff = np.sort(np.r_[loss.ravel(), np.full(_MANY + 1, np.inf)])[_MANY]
        asset, when = np.nonzero((loss < cutoff) & (loss <= bound - plan.saving))
        searched, searched_bound = _search(
            gains, costs, budgets, asset, when, 0 if is_small else gap
        )
        plan = max(plan, searched, key=lambda each: each.saving)
        bound = min(bound, max(plan.saving, searched_bound, bound - cutoff))
    return Plan(plan.year, plan.saving, bound, worth)


def by_rule(priority: ArrayLike, savings: Array, costs: Array, budget: Array | float) -> Plan:
    """Return the plan that goes down a list, and renews each asset as soon as there is money.

    Money that is left over is carried on, so that a rule is not held back by what happens to fit.

    Parameters
    ----------
    priority : array
        A number for each asset, such as its age. The highest goes first.
    savings : array
        What each renewal would save, as assets × years, from `Outlook.savings`.
    costs : array
        The price of renewing each asset.
    budget : array or float
        The money for each year, or one amount for every year.

    Returns
    -------
    Plan
        With no bound. The savings value the plan, and play no part in choosing it.
    """
    _require_rows(len(savings), priority=priority, costs=costs)
    require_same_index(priority=priority, costs=costs)
    costs = np.asarray(costs)
    money_left = np.cumsum(np.zeros(savings.shape[1]) + budget)  # by the end of each year
    year = np.zeros(len(costs), int)
    for asset in np.argsort(-np.asarray(priority, float), kind="stable"):
        needed = costs[asset] * (1 - 1e-9)
        if money_left[-1] >= needed:
            last_short_year = np.flatnonzero(np.r_[True, money_left < needed])[-1]  # 0 for none
            year[asset] = last_short_year + 1
            money_left[last_short_year:] -= costs[asset]
    return _plan(year, savings)


def _require_rows(n_assets: int, **arguments: ArrayLike) -> None:
    for name, values in arguments.items():
        if np.shape(values)[:1] != (n_assets,):
            raise InputError(
                f"`{name}` must have a row for each of the {n_assets:,} assets, and has the shape "
                f"{np.shape(values)}."
            )


def _problem(
    gains: Array, costs: Array, budgets: Array, asset: Array, when: Array
) -> tuple[Array, sparse.csr_array, Array, float]:
    """Return the linear programme for the choices (`asset`, `when`).

    That is each choice's value, a row of constraints for each year and each asset, each row's
    limit, and the unit of the values. Money is scaled to about 1, which the solver's tolerances
    assume.
    """
    value_unit = gains[asset, when].mean()
    cost_unit = costs[asset].mean()
    choice = np.arange(len(asset))
    asset_number = np.unique(asset, return_inverse=True)[1]

    # A choice spends its cost in its year's row, and uses up the one renewal in its asset's row.
    entries = np.r_[costs[asset] / cost_unit, np.ones(len(asset))]
    row = np.r_[when, len(budgets) + asset_number]
    constraints = sparse.csr_array((entries, (row, np.r_[choice, choice])))
    limits = np.r_[budgets / cost_unit, np.ones(asset_number.max() + 1)]
    return gains[asset, when] / value_unit, constraints, limits, value_unit


def _usable(budgets: Array, costs: Array) -> Array:
    """Return the most of each budget that can be spent, which tightens the bound.

    If all costs are multiples of one amount, so is all spending.
    """
    whole = costs.round()
    if np.allclose(costs, whole, rtol=1e-13, atol=0) and whole.max() < 2**53:
        unit = np.gcd.reduce(whole.astype(np.int64))
        budgets = np.floor(budgets / unit + 1e-12) * unit
    return budgets * (1 + 1e-12)


def _prices(gains: Array, costs: Array, budgets: Array) -> Array:
    """Return the worth of each year's money, if a share of an asset could be renewed."""
    n_paying = gains.any(axis=1).sum()
    best_first = np.argsort(-gains.max(axis=1) / costs, kind="stable")[:n_paying]
    n_likely = np.searchsorted(costs[best_first].cumsum(), _ROOM * budgets.sum()) + _CORE
    likely = best_first[:n_likely]
    sample = likely[:: ceil(len(likely) / _SAMPLE)]
    money = budgets * costs[sample].sum() / costs[likely].sum()

    row, when = np.nonzero(gains[sample])
    asset = sample[row]
    value, constraints, limits, value_unit = _problem(gains, costs, money, asset, when)
    solution = linprog(-value, constraints, limits, method="highs-ipm")
    duals = solution.ineqlin.marginals[: len(budgets)]
    return np.maximum(-duals, 0) * value_unit / costs[asset].mean()


def _search(
    gains: Array, costs: Array, budgets: Array, asset: Array, when: Array, gap: float
) -> tuple[Plan, float]:
    """Return the best plan that HiGHS finds among these choices, and its bound on any other."""
    year = np.zeros(len(costs), int)
    if not len(asset):
        return _plan(year, gains), 0.0
    value, constraints, limits, value_unit = _problem(gains, costs, budgets, asset, when)
    solution = milp(
        -value,
        integrality=1,
        bounds=(0, 1),
        constraints=LinearConstraint(constraints, ub=limits),
        options={"mip_rel_gap": gap, "time_limit": _SECONDS},
    )
    if solution.x is None:
        return _plan(year, gains), np.inf
    is_taken = solution.x > 0.5
    year[asset[is_taken]] = when[is_taken] + 1
    if (Plan(year, 0).spending(costs, len(budgets)) > budgets).any():  # within its tolerance
        year[:] = 0
    return _plan(year, gains), -solution.mip_dual_bound * value_unit


def _knapsack(value: Array, costs: Array, money: float) -> Array:
    """Return the items of most value for the money, by dynamic programming.

    Those far above the margin are taken for granted. A state is one way of filling the rest, with
    what it has spent and earned, and each item near the margin doubles the states.
    """
    items = np.flatnonzero(value > 0)
    items = items[np.argsort(-value[items] / costs[items], kind="stable")]
    margin = int(np.searchsorted(costs[items].cumsum(), money))
    sure, core = np.split(items[: margin + _CORE], [max(0, margin - _CORE)])

    spent = np.array([costs[sure].sum()])
    earned = np.zeros(1)
    steps = []
    for item in core:
        n_without = len(spent)
        spent = np.r_[spent, spent + costs[item]]
        earned = np.r_[earned, earned + value[item]]
        kept = np.lexsort((-earned, spent))
        kept = kept[spent[kept] <= money]
        beats_all_cheaper = np.diff(np.maximum.accumulate(earned[kept]), prepend=-1) > 0
        kept = kept[beats_all_cheaper]
        kept = kept[np.linspace(0, len(kept) - 1, min(len(kept), _STATES)).astype(int)]
        spent, earned = spent[kept], earned[kept]
        steps.append((item, kept, n_without))

    # The last state earns most. Trace it back.
    state = len(spent) - 1
    taken = list(sure)
    for item, kept, n_without in reversed(steps):
        has_item, state = divmod(kept[state], n_without)
        if has_item:
            taken.append(item)
    return np.array(taken, int)


def _plan(year: Array, savings: Array) -> Plan:
    return Plan(year, float(Plan(year, 0).each(savings).sum()))
