"""The rules that give or withhold advice on preventive work."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raillcc.errors import InputError
from raillcc.formatting import count, number, percent
from raillcc.models.crossing.checks import by_asset, require_kinds
from raillcc.models.crossing.forms import WORK
from raillcc.models.crossing.joint import JointFit, fit_given, fit_joint
from raillcc.models.crossing.within import Effect, WithinFit, fit_within, watched_from_new
from raillcc.models.support import shortfalls
from raillcc.records.event_log import YEAR, Log

Finding = Literal[
    "helps", "unclear", "goes with more faults", "fails the placebo", "cannot be fitted"
]
# An alarm withholds advice, and there are three of them, so each is raised at 1 %.
ALARM_LEVEL = 0.99
_LEAST_SHARE = 0.25  # of the within variance, that the two estimates' difference is taken to have
_WORTH_A_CHANGE = 0.01  # of the yearly cost


def finding(within: WithinFit | None) -> Finding:
    """Return what the comparison of each asset with itself allows us to say.

    Parameters
    ----------
    within : WithinFit or None
        None, if the log could not identify it.
    """
    if within is None:
        return "cannot be fitted"
    placebo = within.placebo.limits(ALARM_LEVEL)
    if not placebo["lower"] < 1 < placebo["upper"]:
        return "fails the placebo"
    estimates = [each.limits() for each in (within.effect, within.planned, within.adjusted)]
    if all(each["upper"] < 1 for each in estimates):
        return "helps"
    return "goes with more faults" if all(each["lower"] > 1 for each in estimates) else "unclear"


def agree(within: Effect, shared: Effect) -> bool:
    """Return whether the two estimates differ by no more than chance, as by Hausman's test.

    If the shared frailty is right it is the more precise, and the variance of their difference is
    the difference of their variances.

    Parameters
    ----------
    within, shared : Effect
        In the same form.
    """
    variance = max(within.se**2 - shared.se**2, _LEAST_SHARE * within.se**2)
    return bool(abs(within.coef - shared.coef) <= ndtri((1 + ALARM_LEVEL) / 2) * np.sqrt(variance))


@dataclass(frozen=True)
class Verdict:
    """The evidence that a log gives on preventive work.

    Parameters
    ----------
    within : WithinFit or None
        The comparison of each asset with itself. None if the log could not identify it.
    joint : JointFit or None
        The shared frailty's fit. None if the log lacks the order of events or the first activity of
        most assets, or if the fit failed.
    """

    within: WithinFit | None
    joint: JointFit | None

    @property
    def finding(self) -> Finding:
        """What the comparison of each asset with itself allows us to say.

        It is one of "helps", "unclear", "goes with more faults", "fails the placebo" and
        "cannot be fitted".
        """
        return finding(self.within)

    @property
    def shared(self) -> Effect | None:
        """The effect of work by the shared frailty, if that was fitted."""
        if self.joint is None:
            return None
        term = ("corrective", WORK)
        return Effect(self.joint.params[term], np.sqrt(self.joint.cov.loc[term, term]))

    @property
    def agreed(self) -> bool:
        """Whether both estimates exist, and differ by no more than chance."""
        return bool(self.within and self.shared and agree(self.within.effect, self.shared))

    @property
    def answers_defects(self) -> bool:
        """Whether faults bunch just after the work, which hides some of its benefit."""
        aftermath = self.within and self.within.aftermath
        return bool(aftermath and aftermath.limits(ALARM_LEVEL)["lower"] > 1)

    @property
    def supports_an_amount(self) -> bool:
        """Whether the evidence is enough to advise an amount of work.

        The work must help, the placebo be clean and the two estimators agree, and faults must not
        bunch just after the work.
        """
        return self.finding == "helps" and self.agreed and not self.answers_defects

    def table(self) -> pd.DataFrame:
        """Return each estimator's `estimate` of the factor on faults, with `lower` and `upper`.

        The limits are at 95 %. An estimator that could not be fitted has no row.
        """
        effects = {
            "each asset with itself": self.within and self.within.effect,
            "a shared frailty": self.shared,
            "the placebo: coming work": self.within and self.within.placebo,
        }
        rows = {name: effect.limits() for name, effect in effects.items() if effect}
        return pd.DataFrame(rows, ["estimate", "lower", "upper"]).T.rename_axis("estimator")

    def results(self) -> dict[str, float | None]:
        """Return the named results. The shared frailty's stand only if the others bear them out."""
        is_borne_out = self.agreed and self.finding != "fails the placebo"
        estimates = {
            "preventive_effect": self.joint.effect if self.joint and is_borne_out else None,
            "preventive_effect_within": self.within.effect.limits() if self.within else None,
            "preventive_placebo": self.within.placebo.limits() if self.within else None,
        }
        ends = {"": "estimate", "_low": "lower", "_high": "upper"}
        return {
            name + suffix: None if limits is None else limits[end]
            for name, limits in estimates.items()
            for suffix, end in ends.items()
        }


def judge(log: Log, x: pd.DataFrame | None = None) -> Verdict:
    """Estimate the effect of preventive work in each way that the log allows.

    Parameters
    ----------
    log : Log
        With each event's `kind`.
    x : DataFrame, optional
        Each asset's covariates, indexed by its name, for the shared frailty.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> from raillcc.synthetic.crossings import worked_log
    >>> judge(worked_log(seed=1, effect=0.5)).finding
    'helps'
    """
    # Checked first, or a mistake in the arguments would pass for a log that is too thin to fit.
    require_kinds(log)
    x = by_asset(log, x, "x")
    try:
        within = fit_within(log)
    except InputError:
        return Verdict(None, None)
    # An asset that had work before the log would pass for one that has had none.
    is_whole = watched_from_new(log)[log.codes].mean() > 0.9 and not log.is_counted
    try:
        return Verdict(within, fit_joint(log, x, within.form) if is_whole else None)
    except InputError:
        return Verdict(within, None)


def fit_for_costs(log: Log, x: pd.DataFrame | None, verdict: Verdict) -> JointFit:
    """Return both kinds' hazards, with the effect of work from comparing each asset with itself.

    Unless the verdict supports an amount, work gets no effect. That prices today's mix alone.

    Parameters
    ----------
    log, x
        As for `judge`.
    verdict : Verdict
        Its result.

    Returns
    -------
    JointFit
        Its `hazards()` are what the cost functions take.
    """
    within = verdict.within
    if within and within.form and verdict.supports_an_amount:
        return fit_given(log, x, within.form, within.fit.coef, within.fit.cov)
    return fit_given(log, x)


def lacking(log: Log, life_years: int) -> list[str]:
    """Return a phrase for each minimum of ours that the log misses.

    Parameters
    ----------
    log : Log
        With each event's `kind`.
    life_years : int
        The life over which mixes are compared.

    Returns
    -------
    list of str
        If there are any, nothing should be priced from this log.
    """
    kinds = log.events["kind"].value_counts().reindex(["preventive", "corrective"], fill_value=0)
    oldest = (log.assets["observed_to"] - log.assets["installed"]).max() / YEAR
    return shortfalls(
        {
            "assets": (len(log.assets), 20),
            "activities of each kind": (kinds.min(), 30),
            "years of log": (log.span / YEAR, 2),
            "years of age for a life this long": (oldest, life_years / 3),
        }
    )


def best_mix(surface: pd.DataFrame) -> tuple[float | None, int | None, str]:
    """Return the best amount of work and renewal age, and the decision in words.

    One that lies on a bound of the search is no advice, and is None.

    Parameters
    ----------
    surface : DataFrame
        From `cost_surface`, with an amount of 1 among its rows.

    Returns
    -------
    amount : float or None
        The factor on today's preventive work.
    age : int or None
        The age at renewal, in years.
    decision : str
        In Markdown.
    """
    if not np.isclose(surface.index, 1).any():
        raise InputError("`surface` needs a row for the factor 1, which is today's amount of work.")
    surface = surface.sort_index().sort_index(axis=1)
    amount, age = surface.stack().idxmin()
    if amount in surface.index[[0, -1]]:
        bound = "none" if amount == 0 else f"{amount:g} times today’s"
        why = (
            f"At these prices the cost falls all the way to {bound}, which the log has never tried."
        )
        return None, None, f"**Preventive work helps, but these data give no best amount.** {why}"
    today = surface.iloc[np.argmin(np.abs(surface.index - 1))].min()
    saving = 1 - surface.min(axis=None) / today
    decision = "**Keep preventive work at about today's level.** No other amount saves over 1 %."
    if saving > _WORTH_A_CHANGE:
        decision = (
            f"**Do about {amount:.1f} times today's preventive work.** That saves "
            f"{percent(saving)} of the yearly cost."
        )
    if age in surface.columns[[0, -1]]:
        life = "No renewal age can be given: the best lies on a bound of the search."
        return amount, None, f"{decision} {life}"
    life = f"The cost is then lowest with renewal at {count(age, 'year')}."
    return amount, age, f"{decision} {life}"


def why_no_life(best: int, longest: int, oldest_seen: float | None, has_ages: bool) -> list[str]:
    """Return the reason, if there is one, for which the economic life is no advice.

    Parameters
    ----------
    best : int
        The life with the lowest yearly cost.
    longest : int
        The longest that was tried.
    oldest_seen : float or None
        The oldest age in the user's log. None for the published models.
    has_ages : bool
        Whether any date of installation is known.

    Returns
    -------
    list of str
    """
    if not has_ages:
        return ["it takes the dates of installation"]
    if not 1 < best < longest:
        return ["the lowest cost lies on a bound of the search"]
    if oldest_seen is not None and best > 3 * oldest_seen:
        seen = f"the {number(oldest_seen, 2)} years of age that were seen"
        return [f"the cost is still falling at three times {seen}"]
    return []
