"""Seeded histories of one plant: its input tables, night after night."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]

PRODUCT_DRIFT, MATERIAL_DRIFT = 0.004, 0.01
_INDUSTRIAL = "Crude|Coal|gas|Logs|Sawnwood|Plywood|Cotton|Rubber|Aluminum|Iron|Copper|Lead|Tin|Nickel|Zinc|Platinum|Silver"  # noqa: E501


def drifting_prices(plant: Tables, nights: int, seed: int = 0) -> Iterator[Tables]:
    """Every price takes its own random walk."""
    rng = np.random.default_rng(seed)
    for _ in range(nights):
        yield plant
        plant = plant | {
            name: plant[name].assign(
                price=plant[name]["price"] * rng.lognormal(0, drift, len(plant[name]))
            )
            for name, drift in (
                ("product_prices", PRODUCT_DRIFT),
                ("material_prices", MATERIAL_DRIFT),
            )
        }


class Wobble(NamedTuple):
    """Each night, each cell of a column has a chance of being drawn afresh, between the shares
    ``least`` and ``most`` above or below its first value."""

    table: str
    column: str
    chance: float
    most: float
    least: float = 0.0


MILD = (
    Wobble("orders", "quantity", 0.05, 0.2),
    Wobble("materials", "available", 0.1, 0.01),
    Wobble("machine_groups", "hours", 0.1, 0.01),
)
ROUGH = (
    Wobble("orders", "quantity", 0.3, 0.3),
    Wobble("materials", "available", 1, 0.02),
    Wobble("machine_groups", "hours", 0.5, 0.02),
    Wobble("products", "demand_limit", 0.2, 0.1),
)
EVERY_LIMIT = tuple(wobble._replace(chance=1, most=0.02, least=0.01) for wobble in ROUGH)


def moving_limits(
    plant: Tables, nights: int, seed: int = 0, wobbles: Sequence[Wobble] = MILD
) -> Iterator[Tables]:
    """Prices drift, and limits wobble."""
    rng = np.random.default_rng(seed + 1)
    current = {wobble.table: plant[wobble.table] for wobble in wobbles}
    for tables in drifting_prices(plant, nights, seed):
        yield tables | current
        for name, column, chance, most, least in wobbles:
            first = plant[name][column]
            off = rng.uniform(least - most, most - least, len(first))
            fresh = first * (1 + off + np.copysign(least, off))
            fresh = fresh.round() if name == "orders" else fresh
            kept = current[name][column].where(rng.random(len(first)) > chance, fresh)
            current[name] = current[name].assign(**{column: kept})


def market_prices(plant: Tables, nights: int, folder: Path, *, daily: bool) -> Iterator[Tables]:
    """Product prices drift, and each material follows the latest quotes of a real commodity:
    a trading day of oil or gas to a night, or else a month of an industrial commodity."""
    if daily:
        series = [
            pd.read_csv(p, index_col="Date")["Price"] for p in sorted(folder.glob("*-daily.csv"))
        ]
        quotes = pd.concat(series, axis=1).dropna().sort_index().tail(nights)
    else:
        quotes = pd.read_csv(folder / "world-bank-monthly.csv").filter(regex=_INDUSTRIAL)
        quotes = quotes.apply(pd.to_numeric, errors="coerce").tail(nights).dropna(axis=1)
    materials = plant["material_prices"]
    index = (quotes / quotes.iloc[0]).to_numpy()[:, np.arange(len(materials)) % quotes.shape[1]]
    for tables, factors in zip(drifting_prices(plant, nights), index, strict=True):
        yield tables | {"material_prices": materials.assign(price=materials["price"] * factors)}
