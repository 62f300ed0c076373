"""From a plant's validated tables to its problem."""

import numpy as np
import pandas as pd

from steadyplan.models.production.core import Keyed, positions, works_of
from steadyplan.models.production.problem import Orders, Problem, Products
from steadyplan.tables import Tables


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
    frame = frame.sort_values(["product", "order_id"])
    return Orders(
        ids=tuple(frame["order_id"].tolist()),
        product=positions(frame["product"].tolist(), products.names),
        quantity=frame["quantity"].to_numpy(dtype=float),
        fixed=(frame["kind"] == "fixed").to_numpy(dtype=bool),
        shipped=frame["shipped"].to_numpy(dtype=float),
        priority=frame["priority"].to_numpy(dtype=float),
        cut=np.zeros(len(frame)),
    )
