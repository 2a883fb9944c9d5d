"""A flow sample of track segments like the renewal paper's, whose true lives follow its Model 1.

We chose the distributions of age, traffic and track type to resemble its Tables 1 and 2.
"""

import numpy as np
import pandas as pd

from raillcc.models.renewal import paper
from raillcc.models.renewal.life import design

YEARS_WATCHED = 11  # 1999 to 2009


def segments(seed: int | list[int], n: int = paper.N) -> pd.DataFrame:
    """Track that was in place when the watch began, and what became of it."""
    rng, laid = np.random.default_rng(seed), 2 * n  # some will not have lasted until the watch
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
    life = paper.model().scale(design(table, paper.COVARIATES)) * rng.weibull(paper.SHAPE, laid)
    end = entry_age + YEARS_WATCHED
    table = table.assign(age=np.minimum(life, end), event=1.0 * (life <= end))[life > entry_age][:n]
    return table.set_axis(pd.Index([f"T{i:04d}" for i in range(1, len(table) + 1)], name="asset"))
