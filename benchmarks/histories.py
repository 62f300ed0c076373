"""Seeded histories of one plant: its input tables, night after night."""

from collections.abc import Iterator
from pathlib import Path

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


def moving_limits(plant: Tables, nights: int, seed: int = 0) -> Iterator[Tables]:
    """Prices drift, and each night one order in 20 and one capacity in 10 is drawn afresh:
    orders within 20% of their first value, supplies and machine hours within 1%."""
    rng = np.random.default_rng(seed + 1)
    moving = {
        "orders": ("quantity", 0.05, 0.2),
        "materials": ("available", 0.1, 0.01),
        "machine_groups": ("hours", 0.1, 0.01),
    }
    current = {name: plant[name] for name in moving}
    for tables in drifting_prices(plant, nights, seed):
        yield tables | current
        for name, (column, chance, size) in moving.items():
            first = plant[name][column]
            fresh = first * rng.uniform(1 - size, 1 + size, len(first))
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
