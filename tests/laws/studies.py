"""Made-up studies, with very unequal groups."""

import os
import zlib

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, Phase, settings

DOSES = ["none", "low", "high"]
# For a deeper search: LAWS_EXAMPLES=50 pytest tests/laws
EXAMPLES = int(os.environ.get("LAWS_EXAMPLES", 1))
SEEDED = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def study(seed, sizes=(150, 25, 2), risk=0.3):
    rng, n = np.random.default_rng(seed), sum(sizes)
    s, z, e = rng.integers(0, 3, n), rng.integers(0, 12, n) / 2, rng.integers(0, 2, n)
    dose = rng.integers(0, 3, n)
    # Every level is somewhere, so that its place in the results is the same for any seed.
    dose[:3], s[:3], e[:2] = [0, 1, 2], [0, 1, 2], [0, 1]
    odds = risk / (1 - risk) * np.exp(0.6 * e + 0.3 * (s + dose - 2) + 0.1 * (z - 3))
    frame = pd.DataFrame(
        {
            "g": np.repeat(["big", "small", "tiny"], sizes),
            "e": e,
            "dose": pd.Categorical.from_codes(dose, DOSES, ordered=True),
            "o": np.append([0, 1], 1 * (rng.random(n) < odds / (1 + odds))[2:]),
            "s": s,
            "z": z,
            "ward": rng.choice(["east", "west", "north"], n),
            "set": np.arange(n) // 4,
            "t": rng.integers(1, 20, n) / 2,
            "twin": rng.integers(0, 2, n),
            "w": rng.integers(1, 9, n) / 2,
            "unit": np.arange(n) % 12,
            "region": np.arange(n) % 2,
        }
    )
    since = (frame["t"] - 0.5) * (rng.random(n) < 0.2)
    return frame.assign(since=since, fate=frame["o"].mask(frame.index % 5 == 4, 2))


def study_for(name, example):
    """The same study for this name on every run. Later examples vary in size too."""
    seed = zlib.crc32(name.encode()) + example
    sizes = ([150, 60, 400][example % 3], [25, 8][seed % 2], [1, 1, 4, 3, 2][seed % 5])
    return study(seed, sizes, risk=[0.3, 0.8, 0.05][(seed + example // 3) % 3])
