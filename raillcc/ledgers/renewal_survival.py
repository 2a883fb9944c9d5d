"""The claims of Andersson and Björklund (2012)."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gamma

from raillcc.formatting import number
from raillcc.ledgers.claims import Claim
from raillcc.models.renewal import paper
from raillcc.models.renewal.paper import FIT, GROUP_MEANS, MEANS, TABLE_3

__all__ = ["claims"]

_NO_DATA = "Needs the track register."


def claims() -> list[Claim]:
    """Return the paper's claims on its sample, its fits and the marginal cost, each recomputed."""
    return [*_sample(), *_fit(), *_costs()]


def _sample() -> Iterator[Claim]:
    censored = GROUP_MEANS.loc["n", "censored"] / paper.N
    for id_, statement, printed, ours, tolerance in (
        ("censored", "Share of segments that are censored", 0.872, censored, 5e-4),
        ("mean-age", "Mean age, from Tables 1 and 2", 26, MEANS["age"], 0.5),
        ("welded", "Share with welded rails", 0.82, MEANS["welded"], 5e-3),
    ):
        yield Claim(id_, "Section 3", statement, printed, ours, tolerance, arithmetic=True)


def _fit() -> Iterator[Claim]:
    for index, model in enumerate(FIT, start=1):
        k = TABLE_3[model].count()
        for name, charge in (("aic", 2), ("bic", np.log(paper.N))):
            yield Claim(
                f"{name}-{index}",
                "Table 3",
                f"Model {index}'s {name.upper()}, from its log likelihood and {k} parameters",
                FIT.loc[name, model],
                -2 * FIT.loc["loglik", model] + charge * k,
                0.015,
                "The tolerance is the rounding of both printed numbers.",
                arithmetic=True,
            )
    null = FIT.loc["loglik", "model_1"] - FIT.loc["lr", "model_1"] / 2
    yield Claim(
        "lr-2",
        "Table 3",
        "Model 2's likelihood ratio, against the constant-only model that Model 1's implies",
        FIT.loc["lr", "model_2"],
        2 * (FIT.loc["loglik", "model_2"] - null),
        0.03,
        "The tolerance is the rounding of four printed numbers.",
        arithmetic=True,
    )
    yield Claim(
        "elasticity",
        "Table 3",
        "The elasticity, from the register",
        paper.ELASTICITY,
        None,
        note=_NO_DATA,
    )
    yield Claim(
        "squared-traffic",
        "Section 4",
        "A squared term for traffic does not improve Model 1",
        True,
        None,
        note=_NO_DATA,
    )
    linear, squared = TABLE_3["model_2"].loc[["ln freight", "ln freight squared"]]
    at_mean = linear + 2 * squared * np.log(MEANS["freight"])
    yield Claim(
        "freight-elasticity",
        "Section 4",
        "Model 2's mean elasticity for freight",
        -0.236,
        None,
        note=f"Needs the mean of ln(freight). At the mean freight, Eq. 16 gives {number(at_mean)}.",
    )


def _costs() -> Iterator[Claim]:
    ours = paper.cost_at_means()
    yield Claim(
        "marginal-cost",
        "Abstract",
        "The marginal cost in SEK for each gross tonne-km, to its one digit",
        0.002,
        ours,
        5e-4,
        f"Ours is Eq. 17 at the pooled means: {MEANS['traffic'] / 1e6:.2f} million tonnes and a "
        "scale "
        f"of {paper.SCALE:.1f} years. We integrate over ω, as Eq. 13 does; Eq. 17 prints another "
        "variable.",
    )
    yield Claim(
        "weighted-mean",
        "Section 5",
        "The traffic-weighted mean over the segments",
        0.0021,
        None,
        note=f"Needs the segments. Its standard error is 0.0003, and the means give {ours:.5f}.",
    )
    yield Claim(
        "simple-mean",
        "Section 5",
        "The simple mean over the segments",
        0.0052,
        None,
        note="It depends on the quietest segments, which the tables do not describe.",
    )
    yield Claim(
        "charge-in-force",
        "Section 6",
        "Charging for renewals too would add some fifty per cent to the charge of 2012",
        0.5,
        ours / paper.CHARGE_IN_FORCE,
        0.05,
        f"That charge was {paper.CHARGE_IN_FORCE} SEK for each gross tonne-km. The tolerance is "
        "the rounding of “some fifty”.",
    )
    yield Claim(
        "expected-life",
        "Sections 2.1 and 5",
        "exp(z'β) is the expected life μ: their ratio",
        1,
        float(gamma(1 + 1 / paper.SHAPE)),
        5e-4,
        "exp(z'β) is the Weibull scale. With the mean life, the cost is "
        f"{paper.cost_at_means('mean'):.5f}.",
    )
    change = paper.cost_at_means("random") / paper.cost_at_means("mean") - 1
    yield Claim(
        "random-intervals",
        "Section 6",
        "Random later intervals would not change the cost dramatically",
        True,
        abs(change) < 0.1,
        note=f"At the means they change it by {100 * change:+.1f} %. We allow 10 %, which is less "
        "than the standard error of the paper's weighted mean.",
    )
