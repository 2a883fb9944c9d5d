"""A flow sample of track segments like the renewal paper's, whose true lives follow its Model 1.

We chose the distributions of age, traffic and track type to resemble its Tables 1 and 2.
"""

import numpy as np
import pandas as pd

from raillcc.models.renewal import paper
from raillcc.models.renewal.life import design

__all__ = ["segments"]

YEARS_WATCHED = 11  # 1999 to 2009


def segments(seed: int | list[int], n: int = paper.N) -> pd.DataFrame:
    """Simulate the track that was in place when observation began, and its next 11 years.

    Parameters
    ----------
    seed : int or list of int
        The seed of the random numbers.
    n : int
        The number of segments. The default is the paper's.

    Returns
    -------
    DataFrame
        By asset: `entry_age` and `age` in years, and `event`, which is 1 for a renewal; `traffic`,
        `freight` and `passenger` in gross tonnes a year; `length_km`; and the covariates `welded`,
        `concrete` and `region`.
    """
    rng = np.random.default_rng(seed)
    laid = 2 * n  # some will not have lasted until observation began
    shares = paper.MEANS.filter(like="region: ").rename(lambda name: name.removeprefix("region: "))
    entry_age = 1 + rng.gamma(1.5, 15, laid)
    traffic = 150_000 + rng.gamma(1.9, 4.1e6, laid)
    freight = traffic * rng.beta(1.6, 1.1, laid)
    table = pd.DataFrame(
        {
            "entry_age": entry_age,
            "traffic": traffic,
            "freight": freight,
            "passenger": traffic - freight,
            "length_km": rng.gamma(3.2, 2.4, laid),
            "welded": 1.0 * (rng.random(laid) < np.where(entry_age < 25, 0.9, 0.6)),
            "concrete": 1.0 * (rng.random(laid) < np.where(entry_age < 25, 0.85, 0.35)),
            "region": rng.choice(["Central", *shares.index], laid, p=[1 - shares.sum(), *shares]),
        }
    )
    scale = paper.model().scale(design(table, paper.COVARIATES))
    life = scale * rng.weibull(paper.SHAPE, laid)
    exit_age = entry_age + YEARS_WATCHED
    table = table.assign(age=np.minimum(life, exit_age), event=1.0 * (life <= exit_age))
    table = table[life > entry_age][:n]
    return table.set_axis(pd.Index([f"T{i:04d}" for i in range(1, len(table) + 1)], name="asset"))
