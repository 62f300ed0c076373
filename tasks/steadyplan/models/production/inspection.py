"""Faults in a plant's tables that their declarations cannot express."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.production import tables as declared
from steadyplan.models.production.check import exceeds
from steadyplan.models.production.core import round_down, round_up
from steadyplan.tables import Finding, InputTable, Severity, Tables

Fault = tuple[InputTable, str | None, Severity, str, pd.DataFrame]


def inspect(tables: Tables) -> list[Finding]:
    checks = of_prices, of_machines, _products, _parts, _recipes, _horizon
    faults = (fault for check in checks for fault in check(tables))
    return [Finding.of_rows(*fault) for fault in faults if len(fault[-1])]


def of_machines(tables: Tables) -> Iterator[Fault]:
    yield from _sections(tables)
    yield from _machines(tables)


def of_prices(tables: Tables) -> Iterator[Fault]:
    products, materials, bill = tables["products"], tables["materials"], tables["bill_of_materials"]
    sold, bought = tables["product_prices"], tables["material_prices"]
    yield (
        declared.PRODUCT_PRICES,
        "price",
        Severity.ERROR,
        "Some products have no price. Give each a price, or remove it from products.",
        products[~products["product"].isin(sold["product"])],
    )
    used = materials[materials["material"].isin(bill.loc[bill["quantity"] > 0, "material"])]
    yield (
        declared.MATERIAL_PRICES,
        "price",
        Severity.ERROR,
        "Some materials that products use have no price. Give each a price, 0 if it is free.",
        used[~used["material"].isin(bought["material"])],
    )
    for table, prices in ((declared.PRODUCT_PRICES, sold), (declared.MATERIAL_PRICES, bought)):
        message = "Some prices are negative. They are planned with as they stand."
        yield table, "price", Severity.WARNING, message, prices[prices["price"] < 0]


def _sections(tables: Tables) -> Iterator[Fault]:
    groups, sections = tables["machine_groups"], tables["sections"]
    # With no sections listed, the names are mere labels. With some, a slip would lift a limit.
    if len(sections):
        yield (
            declared.MACHINE_GROUPS,
            "section",
            Severity.ERROR,
            "Some machine groups name a section that is not in sections. Add it, or mend the name.",
            groups[groups["section"].notna() & ~groups["section"].isin(sections["section"])],
        )


def _products(tables: Tables) -> Iterator[Fault]:
    products, orders = tables["products"], tables["orders"]
    yield (
        declared.PRODUCTS,
        "shared_parts",
        Severity.WARNING,
        "Some products have shared_parts but no parts. Their launch costs are taken as they stand.",
        products[products["shared_parts"].notna() & products["parts"].isna()],
    )
    whole = orders[orders["product"].isin(products.loc[products["whole_units"], "product"])]
    totals = _open_totals(whole)
    yield (
        declared.ORDERS,
        "quantity",
        Severity.WARNING,
        "The orders of some products that come in whole units add up to a fraction. The next "
        "whole number is made, unless the orders are all fixed: then no plan can meet them.",
        whole[np.not_equal(round_up(totals), round_down(totals))],
    )
    limits = orders["product"].map(products.set_index("product")["demand_limit"])
    yield (
        declared.ORDERS,
        "quantity",
        Severity.WARNING,
        "The orders of some products add up to more than their demand_limit. The orders are made, "
        "and no more.",
        orders[exceeds(_open_totals(orders), limits.to_numpy(dtype=float))],
    )


def _open_totals(orders: pd.DataFrame) -> Floats:
    """For each row, what is left to ship of all the orders for its product."""
    left = orders["quantity"] - orders["shipped"]
    return left.groupby(orders["product"]).transform("sum").to_numpy(dtype=float)


def _machines(tables: Tables) -> Iterator[Fault]:
    groups, sections, routings = tables["machine_groups"], tables["sections"], tables["routings"]
    needed = groups["machine_group"].isin(routings.loc[routings["hours"] > 0, "machine_group"])
    closed = groups["section"].isin(sections.loc[sections["utilisation"] == 0, "section"])
    idle = closed | (groups[["machines", "hours", "availability"]] == 0).any(axis="columns")
    yield (
        declared.MACHINE_GROUPS,
        "hours",
        Severity.WARNING,
        "Some machine groups have no hours to give, so the products that need them cannot be made.",
        groups[needed & idle],
    )


def _parts(tables: Tables) -> Iterator[Fault]:
    bill, routings = tables["bill_of_materials"], tables["routings"]
    used = bill[bill["quantity"] > 0]
    others = used[used["material"] != used["product"]]
    made = {*others["product"], *routings.loc[routings["hours"] > 0, "product"]}
    listed = bill["material"].isin(tables["materials"]["material"])
    own = ~listed | bill.index.isin(others.index[others["material"].isin(made)])
    yield (
        declared.BILL_OF_MATERIALS,
        "material",
        Severity.ERROR,
        "Some products are parts of others, and a plan for one period cannot make parts. Give the "
        "plant a row in plant_horizons, or list each part's own materials and hours under the "
        "product that uses it. If the part is bought, list it in materials under another name.",
        bill[own],
    )
    yield (
        declared.BILL_OF_MATERIALS,
        "material",
        Severity.WARNING,
        "Some materials have the name of a product. They are planned as bought, at their price in "
        "material_prices.",
        bill[~own & (bill["quantity"] > 0) & bill["material"].isin(tables["products"]["product"])],
    )


def _recipes(tables: Tables) -> Iterator[Fault]:
    """A plant may well list no materials or no machines. A gap among those that it lists is more
    likely an oversight."""
    products, bill, routings = tables["products"], tables["bill_of_materials"], tables["routings"]
    # A line of 0 says that the product takes none on purpose.
    no_materials = ~products["product"].isin(bill["product"])
    no_hours = ~products["product"].isin(routings["product"])
    yield (
        declared.PRODUCTS,
        None,
        Severity.WARNING,
        "Some products have no routing and no materials, so they are planned as if they cost "
        "nothing to make. Add their rows to routings or bill_of_materials.",
        products[no_materials & no_hours],
    )
    for table, only in (
        (declared.ROUTINGS, no_hours & ~no_materials),
        (declared.BILL_OF_MATERIALS, no_materials & ~no_hours),
    ):
        message = (
            f"Some products have no row in {table.name}, though others have, so they are planned "
            "as taking none. If that is right, a row of 0 says so."
        )
        yield table, None, Severity.WARNING, message, products[only & bool(len(tables[table.name]))]


def _horizon(tables: Tables) -> Iterator[Fault]:
    advice = "is not used in a plan for one period. Give the plant a row in plant_horizons."
    yield declared.STOCKS, None, Severity.WARNING, f"The table stocks {advice}", tables["stocks"]
    for table in declared.INPUTS:
        frame = tables[table.name]
        for column in (c for c in table.columns if c.doc.startswith(declared.WITH_HORIZON)):
            given = frame[column.name].notna() & (frame[column.name] != column.default)
            message = f"The column {column.name} {advice}"
            yield table, column.name, Severity.WARNING, message, frame[given]
