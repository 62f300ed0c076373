"""From a plant's validated tables to its problem."""

import numpy as np
import pandas as pd

from steadyplan.models.production.core import Keyed, positions, works_of
from steadyplan.models.production.problem import Orders, Problem, Products
from steadyplan.tables import Tables
from steadyplan.tables.cells import Cells


def build(tables: Tables) -> Problem:
    products = _products(tables)
    works = works_of(tables, products.names)
    return Problem(**vars(works), products=products, orders=_orders(tables["orders"], products))


def _products(tables: Tables) -> Products:
    rows = Keyed(tables["products"], "product")
    surcharge = 2 - rows.numbers("shared_parts", 0) / rows.numbers("parts")
    return Products(
        names=rows.names,
        price=Keyed(tables["product_prices"], "product", rows.names).numbers("price"),
        demand_limit=rows.numbers("demand_limit", np.inf),
        whole=rows.numbers("whole_units").astype(bool),
        launch_cost=rows.numbers("launch_cost") * np.nan_to_num(surcharge, nan=1.0),
        pin=Keyed(tables["production_pins"], "product", rows.names).numbers("quantity"),
    )


def _orders(frame: pd.DataFrame, products: Products) -> Orders:
    cells = Cells(frame)
    order = np.lexsort((cells["order_id"], cells["product"]))
    return Orders(
        ids=tuple(cells["order_id"][order]),
        product=positions(cells["product"][order], products.names),
        quantity=cells.numbers("quantity")[order],
        fixed=cells["kind"][order] == "fixed",
        shipped=cells.numbers("shipped")[order],
        priority=cells.numbers("priority")[order],
        cut=np.zeros(len(frame)),
    )
