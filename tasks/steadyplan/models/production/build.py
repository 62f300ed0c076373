"""From a plant's validated tables to its problem."""

import numpy as np
import pandas as pd
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.problem import (
    Groups,
    Materials,
    Orders,
    Problem,
    Products,
    Sections,
)
from steadyplan.models.production.tables import SECTIONS
from steadyplan.tables import Tables


class _Rows:
    """A table's rows in the order of ``names``, so that the order of loading never matters."""

    def __init__(self, frame: pd.DataFrame, key: str, names: tuple[str, ...] | None = None) -> None:
        self._frame = frame
        self.names = tuple(sorted(frame[key].tolist())) if names is None else names
        self._rows = _positions(self.names, frame[key].tolist())

    def numbers(self, column: str, blank: float = np.nan) -> Floats:
        """``blank`` stands for an empty cell and for a name with no row."""
        cells = np.append(self._frame[column].to_numpy(dtype=float), np.nan)[self._rows]
        return np.where(np.isnan(cells), blank, cells)

    def texts(self, column: str) -> tuple[str, ...]:
        cells = self._frame[column].fillna("").tolist()
        return tuple(cells[row] for row in self._rows)


def _positions(wanted: tuple[str, ...] | list[str], among: tuple[str, ...] | list[str]) -> Ints:
    """Where each wanted name stands, or -1."""
    position = {name: index for index, name in enumerate(among)}
    return np.array([position.get(name, -1) for name in wanted], dtype=np.int64)


def build(tables: Tables) -> Problem:
    products, materials = _products(tables), _materials(tables)
    groups = _Rows(tables["machine_groups"], "machine_group")
    sections = _sections(tables["sections"], groups.texts("section"))
    return Problem(
        products=products,
        orders=_orders(tables["orders"], products),
        materials=materials,
        sections=sections,
        groups=_groups(groups, sections),
        bill=_matrix(
            tables["bill_of_materials"], "material", materials.names, "quantity", products
        ),
        routing=_matrix(tables["routings"], "machine_group", groups.names, "hours", products),
        # A plant has one row here, or none.
        procurement_rate=float(tables["plants"]["procurement_rate"].sum()),
        plant_fixed_cost=float(tables["plants"]["fixed_cost"].sum()),
    )


def _products(tables: Tables) -> Products:
    rows = _Rows(tables["products"], "product")
    surcharge = 2 - rows.numbers("shared_parts", 0) / rows.numbers("parts")
    return Products(
        names=rows.names,
        price=_Rows(tables["product_prices"], "product", rows.names).numbers("price"),
        demand_limit=rows.numbers("demand_limit", np.inf),
        whole=rows.numbers("whole_units").astype(bool),
        launch_cost=rows.numbers("launch_cost") * np.nan_to_num(surcharge, nan=1.0),
        pin=_Rows(tables["production_pins"], "product", rows.names).numbers("quantity"),
    )


def _orders(frame: pd.DataFrame, products: Products) -> Orders:
    frame = frame.sort_values(["product", "order_id"])
    return Orders(
        ids=tuple(frame["order_id"].tolist()),
        product=_positions(frame["product"].tolist(), products.names),
        quantity=frame["quantity"].to_numpy(dtype=float),
        fixed=(frame["kind"] == "fixed").to_numpy(dtype=bool),
    )


def _materials(tables: Tables) -> Materials:
    rows = _Rows(tables["materials"], "material")
    return Materials(
        names=rows.names,
        kinds=rows.texts("kind"),
        price=_Rows(tables["material_prices"], "material", rows.names).numbers("price", 0),
        available=rows.numbers("available", np.inf),
    )


def _sections(frame: pd.DataFrame, of_groups: tuple[str, ...]) -> Sections:
    rows = _Rows(frame, "section", tuple(sorted({*frame["section"].tolist(), *of_groups})))
    costs = ("utilisation", "wage", "wage_factor", "overhead_rate", "fixed_cost")
    return Sections(
        names=rows.names,
        workers=rows.numbers("workers", np.inf),
        **{name: rows.numbers(name, float(SECTIONS.column(name).default or 0)) for name in costs},
    )


def _groups(rows: _Rows, sections: Sections) -> Groups:
    return Groups(
        names=rows.names,
        section=_positions(rows.texts("section"), sections.names),
        machines=rows.numbers("machines"),
        hours=rows.numbers("hours"),
        availability=rows.numbers("availability"),
        machines_per_worker=rows.numbers("machines_per_worker"),
        upkeep_cost=rows.numbers("upkeep_cost"),
        tooling_cost=rows.numbers("tooling_cost"),
        purchase_price=rows.numbers("purchase_price"),
        depreciation_rate=rows.numbers("depreciation_rate"),
        energy_cost=rows.numbers("energy_cost"),
    )


def _matrix(
    frame: pd.DataFrame, resource: str, names: tuple[str, ...], amount: str, products: Products
) -> sparse.csr_array:
    rows = _positions(frame[resource].tolist(), names)
    columns = _positions(frame["product"].tolist(), products.names)
    matrix = sparse.csr_array(
        (frame[amount].to_numpy(dtype=float), (rows, columns)),
        shape=(len(names), len(products.names)),
    )
    matrix.eliminate_zeros()
    return matrix
