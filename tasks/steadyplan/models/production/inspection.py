"""Faults in a plant's tables that their declarations cannot express."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.production import tables as declared
from steadyplan.models.production.check import exceeds
from steadyplan.models.production.core import positions, round_down, round_up
from steadyplan.tables import Finding, InputTable, Severity, Tables
from steadyplan.tables.cells import Cells

Fault = tuple[InputTable, str | None, Severity, str, pd.DataFrame]
Plant = Mapping[str, Cells]


def inspect(tables: Tables) -> list[Finding]:
    plant = {name: Cells(frame) for name, frame in tables.items()}
    checks = _prices, _sections, _machines, _products, _parts, _recipes, _horizon
    faults = (fault for check in checks for fault in check(plant))
    return [Finding.of_rows(*fault) for fault in faults if len(fault[-1])]


def of_machines(tables: Tables) -> Iterator[Fault]:
    plant = {name: Cells(frame) for name, frame in tables.items()}
    yield from _sections(plant)
    yield from _machines(plant)


def of_prices(tables: Tables) -> Iterator[Fault]:
    return _prices({name: Cells(frame) for name, frame in tables.items()})


def _prices(tables: Plant) -> Iterator[Fault]:
    products, materials, bill = tables["products"], tables["materials"], tables["bill_of_materials"]
    sold, bought = tables["product_prices"], tables["material_prices"]
    yield (
        declared.PRODUCT_PRICES,
        "price",
        Severity.ERROR,
        "Some products have no price. Give each a price, or remove it from products.",
        products.where(~products.among("product", sold["product"])),
    )
    used = materials.among("material", bill["material"][bill["quantity"] > 0])
    yield (
        declared.MATERIAL_PRICES,
        "price",
        Severity.ERROR,
        "Some materials that products use have no price. Give each a price, 0 if it is free.",
        materials.where(used & ~materials.among("material", bought["material"])),
    )
    for table, prices in ((declared.PRODUCT_PRICES, sold), (declared.MATERIAL_PRICES, bought)):
        message = "Some prices are negative. They are planned with as they stand."
        yield table, "price", Severity.WARNING, message, prices.where(prices["price"] < 0)


def _sections(tables: Plant) -> Iterator[Fault]:
    groups, sections = tables["machine_groups"], tables["sections"]
    # With no sections listed, the names are mere labels. With some, a slip would lift a limit.
    if len(sections):
        yield (
            declared.MACHINE_GROUPS,
            "section",
            Severity.ERROR,
            "Some machine groups name a section that is not in sections. Add it, or mend the name.",
            groups.where(groups.filled("section") & ~groups.among("section", sections["section"])),
        )


def _products(tables: Plant) -> Iterator[Fault]:
    products, orders = tables["products"], tables["orders"]
    yield (
        declared.PRODUCTS,
        "shared_parts",
        Severity.WARNING,
        "Some products have shared_parts but no parts. Their launch costs are taken as they stand.",
        products.where(products.filled("shared_parts") & ~products.filled("parts")),
    )
    whole = orders.among("product", products["product"][products["whole_units"].astype(bool)])
    totals = _open_totals(orders)
    yield (
        declared.ORDERS,
        "quantity",
        Severity.WARNING,
        "The orders of some products that come in whole units add up to a fraction. The next "
        "whole number is made, unless the orders are all fixed: then no plan can meet them.",
        orders.where(whole & (round_up(totals) != round_down(totals))),
    )
    limits = np.append(products.numbers("demand_limit"), np.nan)
    limits = limits[positions(orders["product"], products["product"])]
    yield (
        declared.ORDERS,
        "quantity",
        Severity.WARNING,
        "The orders of some products add up to more than their demand_limit. The orders are made, "
        "and no more.",
        orders.where(exceeds(totals, limits)),
    )


def _open_totals(orders: Cells) -> Floats:
    """For each row, what is left to ship of all the orders for its product."""
    product = positions(orders["product"], orders["product"])
    left = orders.numbers("quantity") - orders.numbers("shipped")
    return np.bincount(product, left)[product].astype(float)


def _machines(tables: Plant) -> Iterator[Fault]:
    groups, sections, routings = tables["machine_groups"], tables["sections"], tables["routings"]
    needed = groups.among("machine_group", routings["machine_group"][routings["hours"] > 0])
    closed = groups.among("section", sections["section"][sections["utilisation"] == 0])
    idle = closed | (groups["machines"] * groups["hours"] * groups["availability"] == 0)
    yield (
        declared.MACHINE_GROUPS,
        "hours",
        Severity.WARNING,
        "Some machine groups have no hours to give, so the products that need them cannot be made.",
        groups.where(needed & idle),
    )


def _parts(tables: Plant) -> Iterator[Fault]:
    bill, routings = tables["bill_of_materials"], tables["routings"]
    used = bill["quantity"] > 0
    others = used & (bill["material"] != bill["product"])
    made = {*bill["product"][others], *routings["product"][routings["hours"] > 0]}
    listed = bill.among("material", tables["materials"]["material"])
    own = ~listed | (others & bill.among("material", made))
    yield (
        declared.BILL_OF_MATERIALS,
        "material",
        Severity.ERROR,
        "Some products are parts of others, and a plan for one period cannot make parts. Give the "
        "plant a row in plant_horizons, or list each part's own materials and hours under the "
        "product that uses it. If the part is bought, list it in materials under another name.",
        bill.where(own),
    )
    yield (
        declared.BILL_OF_MATERIALS,
        "material",
        Severity.WARNING,
        "Some materials have the name of a product. They are planned as bought, at their price in "
        "material_prices.",
        bill.where(~own & used & bill.among("material", tables["products"]["product"])),
    )


def _recipes(tables: Plant) -> Iterator[Fault]:
    """A plant may well list no materials or no machines. A gap among those that it lists is more
    likely an oversight."""
    products, bill, routings = tables["products"], tables["bill_of_materials"], tables["routings"]
    # A line of 0 says that the product takes none on purpose.
    no_materials = ~products.among("product", bill["product"])
    no_hours = ~products.among("product", routings["product"])
    yield (
        declared.PRODUCTS,
        None,
        Severity.WARNING,
        "Some products have no routing and no materials, so they are planned as if they cost "
        "nothing to make. Add their rows to routings or bill_of_materials.",
        products.where(no_materials & no_hours),
    )
    for table, only in (
        (declared.ROUTINGS, no_hours & ~no_materials),
        (declared.BILL_OF_MATERIALS, no_materials & ~no_hours),
    ):
        message = (
            f"Some products have no row in {table.name}, though others have, so they are planned "
            "as taking none. If that is right, a row of 0 says so."
        )
        if len(tables[table.name]):
            yield table, None, Severity.WARNING, message, products.where(only)


def _horizon(tables: Plant) -> Iterator[Fault]:
    advice = "is not used in a plan for one period. Give the plant a row in plant_horizons."
    stocks = tables["stocks"].where(tables["stocks"].filled("item"))
    yield declared.STOCKS, None, Severity.WARNING, f"The table stocks {advice}", stocks
    for table in declared.INPUTS:
        frame = tables[table.name]
        for column in (c for c in table.columns if c.doc.startswith(declared.WITH_HORIZON)):
            given = frame.filled(column.name) & (frame[column.name] != column.default)
            message = f"The column {column.name} {advice}"
            yield table, column.name, Severity.WARNING, message, frame.where(given)
