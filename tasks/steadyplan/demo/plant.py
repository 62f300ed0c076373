"""A machine-tool works planning its month, through a price shock, a bad feed and a big order."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from steadyplan.demo.sample import Sample, table
from steadyplan.warehouse.state import Unit

NAME = "Ashford Works"

_PRODUCTS = """\
    product,                price, demand_limit, launch_cost, parts, shared_parts
    Bench lathe,             3250,  90
    Engine lathe,            9900,  45
    Turret lathe,           13400,  24
    CNC lathe,              27800,  18
    Knee mill,              10300,  40
    Bed mill,               16900,  20
    Machining centre,       44500,  10,          18000,       640,   410
    Bench drill,              790, 240
    Pillar drill,            1850, 130
    Radial drill,            9800,  22
    Surface grinder,        11200,  26
    Tool grinder,            4700,  35,           6000,       180,   60
    Band saw,                2750,  80
    Hydraulic press,         7900,  36
    Gear hobber,            29500,   6,          24000,       520,   130
"""
# One row for each product, in the same order: kilograms, or pieces of a component.
_BILL = """\
    Cast iron, Alloy steel, Steel plate, Bronze, Bearing set, Motor, Ball screw, CNC controller
     140,  35,   15,  2,  2, 1, 0, 0
     950, 160,   60,  8,  4, 1, 0, 0
    1150, 240,   70, 12,  6, 2, 0, 0
    1500, 260,  240,  6,  8, 3, 2, 1
     820, 140,   40, 10,  5, 2, 0, 0
    1700, 210,   90, 14,  6, 2, 2, 0
    2600, 380,  420,  8, 12, 5, 3, 1
      32,   8,    4,  0,  1, 1, 0, 0
     120,  26,   10,  1,  1, 1, 0, 0
    1350, 190,   30,  7,  4, 2, 0, 0
     760,  90,   55,  5,  6, 2, 1, 0
     170,  40,   20,  3,  4, 1, 0, 0
      60,  22,  210,  1,  2, 1, 0, 0
     110, 260, 1150,  9,  0, 1, 0, 0
    2100, 420,  180, 30, 10, 3, 2, 1
"""
_HOURS = """\
    Turning, Milling, Boring, Gear cutting, Grinding, Heat treatment, Painting, Assembly
     4.0,  3.5,  1.0,  1.5,  2.5, 1.0, 0.8,  7
     9.0,  9.0,  4.0,  5.0,  7.0, 3.0, 2.0, 18
    13.0, 12.0,  6.0,  7.0,  9.0, 4.0, 2.2, 26
    14.0, 18.0,  9.0,  2.0, 16.0, 5.0, 4.0, 52
     7.0, 13.0,  5.0,  4.5,  8.0, 2.5, 2.0, 20
     9.0, 20.0,  9.0,  5.0, 12.0, 3.5, 3.0, 30
    18.0, 34.0, 18.0,  3.0, 26.0, 7.0, 6.0, 88
     0.8,  0.6,  0.3,  0.0,  0.3, 0.2, 0.3,  1.5
     2.0,  1.5,  0.8,  0.6,  0.8, 0.5, 0.6,  3.5
     9.0,  7.0,  7.0,  4.0,  5.0, 2.5, 2.5, 16
     6.0, 11.0,  3.0,  1.0, 15.0, 2.0, 1.8, 22
     4.5,  5.0,  1.5,  0.5,  6.0, 1.0, 0.8, 11
     2.0,  2.5,  0.5,  1.0,  0.5, 0.5, 1.2,  6
     7.0,  5.0,  5.0,  0.0,  3.0, 2.0, 2.6, 14
    22.0, 26.0, 14.0, 20.0, 22.0, 9.0, 4.5, 70
"""
_MATERIALS = """\
    material,       price, available, kind
    Cast iron,       2.10,    260000, raw
    Alloy steel,     3.40,          , raw
    Steel plate,     1.35,     80000, raw
    Bronze,         11.80,          , raw
    Bearing set,    96.00,      2400, component
    Motor,         215.00,          , component
    Ball screw,    640.00,          , component
    CNC controller,  5900,        24, component
"""
_SECTIONS = """\
    section,       workers, utilisation, wage, wage_factor, overhead_rate, fixed_cost
    Machine shop,       44,        0.90, 3600,        1.30,          0.35,      96000
    Finishing,          18,        0.88, 3400,        1.30,          0.30,      48000
    Assembly hall,      52,        0.92, 3300,        1.30,          0.20,      64000
"""
_GROUPS = """\
    machine_group,  section,       machines, availability, machines_per_worker, purchase_price
    Turning,        Machine shop,        20,         0.95,                   1,          85000
    Milling,        Machine shop,        21,         0.94,                   2,         120000
    Boring,         Machine shop,         9,         0.92,                   1,         210000
    Gear cutting,   Machine shop,         8,         0.93,                   2,         160000
    Grinding,       Finishing,           15,         0.94,                   2,         110000
    Heat treatment, Finishing,            7,         0.90,                   2,          95000
    Painting,       Finishing,            6,         0.97,                   1,          40000
    Assembly,       Assembly hall,       52,         1.00,                   1,           9000
"""
_ORDERS = """\
    order_id, product,         quantity, kind
    SO-4108,  Engine lathe,          14, minimum
    SO-4111,  Bench drill,           60, minimum
    SO-4115,  CNC lathe,              6, minimum
    SO-4119,  Hydraulic press,       12, fixed
    SO-4123,  Radial drill,           4, minimum
    SO-4126,  Band saw,              20, minimum
"""
_GROWN_ORDER = """\
    order_id, product,         quantity, kind
    SO-4119,  Hydraulic press,       14, fixed
"""
_COLLEGE_ORDER = """\
    order_id, product,      quantity, kind
    SO-4140,  Bench drill,       150, minimum
    SO-4140,  Bed mill,           12, minimum
    SO-4140,  Tool grinder,       30, minimum
"""


def sample(nights: Sequence[dt.date], rng: np.random.Generator) -> Sample:
    shock, slip, mended, grown = nights[2], nights[6], nights[7], nights[3]
    surge = nights[9]
    products, materials = table(_PRODUCTS), table(_MATERIALS)
    costs = _drifting(materials[["material", "price"]], nights, 0.008, rng)
    material, since = costs["material"], costs["valid_from"]
    costs.loc[(material == "CNC controller") & (since >= shock), "price"] *= 2
    costs.loc[(material == "Alloy steel") & (since == slip), "price"] *= 1000
    running_costs = {"upkeep_cost": 320, "tooling_cost": 240, "energy_cost": 180}
    tables = {
        "plants": pd.DataFrame({"procurement_rate": [0.04], "fixed_cost": [210_000]}),
        "products": products.drop(columns="price"),
        "product_prices": _drifting(products[["product", "price"]], nights, 0.003, rng).round(),
        "orders": pd.concat(
            [
                table(_ORDERS),
                table(_GROWN_ORDER).assign(valid_from=grown),
                table(_COLLEGE_ORDER).assign(valid_from=surge),
            ]
        ),
        "materials": materials.drop(columns="price"),
        "material_prices": costs.round(2),
        "bill_of_materials": _by_product(_BILL, products, "material", "quantity"),
        "sections": table(_SECTIONS),
        "machine_groups": table(_GROUPS).assign(
            hours=168, depreciation_rate=0.007, **running_costs
        ),
        "routings": _by_product(_HOURS, products, "machine_group", "hours"),
    }
    return Sample(
        Unit("production", NAME),
        f"a machine-tool plant with {len(products)} products, whose prices drift every night",
        {name: frame.assign(plant=NAME) for name, frame in tables.items()},
        {
            shock: "Price shock: CNC controllers double in price.",
            grown: "A customer wants 14 presses, not 12.",
            slip: "Bad feed: alloy steel arrives priced by the tonne, not the kilogram.",
            mended: "The price feed is mended.",
            surge: "A technical college orders machines for its new workshops.",
        },
    )


def _drifting(
    prices: pd.DataFrame, nights: Sequence[dt.date], step: float, rng: np.random.Generator
) -> pd.DataFrame:
    """A random walk, with a row for each price and night. The first night's hold before it too."""
    walk = np.exp(rng.normal(0, step, (len(nights), len(prices))).cumsum(axis=0))
    later = [
        prices.assign(price=prices["price"] * factors, valid_from=night)
        for night, factors in zip(nights[1:], walk, strict=False)
    ]
    return pd.concat([prices, *later], ignore_index=True)


def _by_product(matrix: str, products: pd.DataFrame, resource: str, amount: str) -> pd.DataFrame:
    wide = table(matrix).assign(product=products["product"])
    rows = wide.melt("product", var_name=resource, value_name=amount)
    return rows[rows[amount] > 0]
