"""Faults in a plant's tables that their declarations cannot express."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from steadyplan import prose
from steadyplan.models import calendar
from steadyplan.models.master_plan import tables as declared
from steadyplan.models.production import inspection as one_period
from steadyplan.models.production import tables as shared
from steadyplan.models.production.core import positions
from steadyplan.models.production.inspection import Fault
from steadyplan.tables import Finding, Severity, Tables

MOST_CELLS = 100_000
"""Products and materials, times periods."""
_LONGEST = 3660
"""Days, of a horizon or a lead time."""


def inspect(tables: Tables, today: dt.date) -> list[Finding]:
    faults = (
        *_size(tables),
        *_loops(tables),
        *_prices(tables),
        *_items(tables),
        *one_period.of_machines(tables),
    )
    findings = [Finding.of_rows(*fault) for fault in faults if len(fault[-1])]
    findings += [
        replace(Finding.of_rows(*fault), topic=fault[0].name)
        for fault in _left_out(tables, today)
        if len(fault[-1])
    ]
    groups = tables["machine_groups"]["machine_group"].tolist()
    return findings + calendar.faults(declared.CALENDAR, tables["plant_calendar"], today, groups)


def _size(tables: Tables) -> Iterator[Fault]:
    horizons, materials = tables["plant_horizons"], tables["materials"]
    items, periods = len(tables["products"]) + len(materials), int(horizons["periods"].iloc[0])
    yield (
        declared.HORIZONS,
        "periods",
        Severity.ERROR,
        f"The plant is too large: {items:,} products and materials over {periods} periods. The "
        f"limit is {MOST_CELLS:,} for the two multiplied. Plan fewer, longer periods, or split it.",
        horizons[horizons["periods"] * items > MOST_CELLS],
    )
    long = "is longer than ten years."
    days = horizons["periods"] * horizons["period_days"]
    yield (
        declared.HORIZONS,
        "periods",
        Severity.ERROR,
        f"The horizon {long}",
        horizons[days > _LONGEST],
    )
    slow = materials[materials["lead_days"] > _LONGEST]
    yield shared.MATERIALS, "lead_days", Severity.ERROR, f"The lead time {long}", slow


def _loops(tables: Tables) -> Iterator[Fault]:
    names, bill = tables["products"]["product"].tolist(), tables["bill_of_materials"]
    links = bill[bill["material"].isin(names) & (bill["quantity"] > 0)]
    users, parts = (positions(links[column].tolist(), names) for column in ("product", "material"))
    graph = sparse.csr_array((np.ones(len(links)), (users, parts)), (len(names), len(names)))
    circle = connected_components(graph, connection="strong")[1]
    looped = links[circle[users] == circle[parts]]
    steps = [f"{p} uses {m}" for p, m in zip(looped["product"], looped["material"], strict=True)]
    message = f"The bill of materials has a loop: {prose.listed(steps, most=6)}. Remove one row."
    yield shared.BILL_OF_MATERIALS, "material", Severity.ERROR, message, looped


def _prices(tables: Tables) -> Iterator[Fault]:
    """A product that nobody asks for needs no price, and one that is made is not bought."""
    products, materials, forecasts = tables["products"], tables["materials"], tables["forecasts"]
    asked = [*tables["orders"]["product"], *forecasts.loc[forecasts["quantity"] > 0, "product"]]
    sold = products["product"].isin(asked) | (products["demand_limit"] > 0)
    made = materials["material"].isin(products["product"])
    yield from one_period.of_prices(
        {**tables, "products": products[sold], "materials": materials[~made]}
    )
    yield (
        shared.MATERIALS,
        "material",
        Severity.WARNING,
        "Some materials have the name of a product. They are made, and never bought: their rows "
        "in materials and material_prices are not used.",
        materials[made],
    )


def _items(tables: Tables) -> Iterator[Fault]:
    products = tables["products"]
    known = [*products["product"], *tables["materials"]["material"]]
    for table in (shared.STOCKS, declared.RECEIPTS):
        frame, message = tables[table.name], "There is no such product or material."
        yield table, "item", Severity.ERROR, message, frame[~frame["item"].isin(known)]
    described = [*tables["routings"]["product"], *tables["bill_of_materials"]["product"]]
    yield (
        shared.PRODUCTS,
        "product",
        Severity.WARNING,
        "Some products have no routing and no materials, so they are made from nothing, at once.",
        products[~products["product"].isin(described)],
    )


def _left_out(tables: Tables, today: dt.date) -> Iterator[Fault]:
    message = "A master plan does not use pins. Enter the work in receipts, or as an order."
    yield shared.PINS, "quantity", Severity.WARNING, message, tables["production_pins"]
    stocks, receipts = tables["stocks"], tables["receipts"]
    counted = stocks.set_index("item")["valid_from"].fillna(pd.Timestamp(today))
    latest = counted.max() if len(counted) else pd.Timestamp(today)
    yield (
        declared.RECEIPTS,
        "date",
        Severity.WARNING,
        "Some receipts were due before their item's stock was counted. They are taken to be in "
        "that count. If one has yet to come, give it a new date.",
        receipts[
            (
                receipts["date"].to_numpy()
                < counted.reindex(receipts["item"]).fillna(latest).to_numpy()
            )
            & (receipts["quantity"] > 0)
        ]
        if len(receipts)
        else receipts,
    )
