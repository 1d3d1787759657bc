"""A seeded synthetic year of load, sun and wind. `python -m tests.synthetic_year` writes the bundled copy."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, ndtr

BUNDLED = Path(__file__).parents[1] / "cases" / "profiles" / "synthetic-year.csv"
START = datetime(2025, 1, 1)
LATITUDE = np.radians(40)


def _weather(rng, count, memory):
    """Standard normal values, each correlated with the one before."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(count))


def synthetic_year(seed=1):
    """8,760 hourly values of `load` (peak 1), `pv` and `wind`, to three decimals."""
    rng = np.random.default_rng(seed)
    day, hour = np.divmod(np.arange(8760), 24)
    winter = np.cos(2 * np.pi * (day + 10) / 365)

    peaks = 0.25 * np.exp(-(((hour - 9) / 3.5) ** 2)) + 0.42 * np.exp(-(((hour - 18.5) / 3.5) ** 2))
    weekend = (day + START.weekday()) % 7 >= 5
    load = (0.45 + peaks) * (1 + 0.15 * winter) * np.where(weekend, 0.88, 1) * (1 + 0.05 * _weather(rng, 8760, 0.9))

    declination, angle = np.radians(-23.44) * winter, np.radians(15) * (hour + 0.5 - 12)
    height = np.sin(LATITUDE) * np.sin(declination) + np.cos(LATITUDE) * np.cos(declination) * np.cos(angle)
    clear = expit(1.2 - 0.5 * winter + 1.5 * _weather(rng, 365, 0.5)[day] + 0.6 * _weather(rng, 8760, 0.7))
    pv = 1.03 * np.maximum(height, 0) ** 1.1 * (0.12 + 0.88 * clear)

    speed = 7.5 * (1 + 0.15 * winter) * np.sqrt(-np.log(ndtr(_weather(rng, 8760, 0.96))))  # Weibull, shape 2, in m/s
    wind = np.clip((speed**3 - 3**3) / (12**3 - 3**3), 0, 1) * (speed < 25)
    return {name: column.round(3) for name, column in {"load": load / load.max(), "pv": pv, "wind": wind}.items()}


def csv_text(columns):
    lines = [
        "# A synthetic year, made by tests/synthetic_year.py. Nothing here was measured.",
        "time," + ",".join(columns),
    ]
    for hour, values in enumerate(zip(*columns.values(), strict=True)):
        lines.append(f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M}," + ",".join(f"{value:g}" for value in values))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    BUNDLED.write_text(csv_text(synthetic_year()), newline="")
