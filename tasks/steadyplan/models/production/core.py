"""What every model of a plant shares: its materials, machines, crews and costs."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.tables import SECTIONS
from steadyplan.tables import Tables
from steadyplan.tables.cells import Cells

Names = tuple[str, ...]

NOISE = 1e-9
"""A limit counts as met up to this share of it: 0.1 + 0.2 hours fit into 0.3."""


@dataclass(frozen=True, eq=False)
class Materials:
    names: Names
    kinds: Names
    price: Floats
    """0 for a material that has no price, which no product may use."""
    available: Floats


@dataclass(frozen=True, eq=False)
class Sections:
    names: Names
    """The empty name stands for the machine groups that have no section."""
    workers: Floats
    utilisation: Floats
    wage: Floats
    wage_factor: Floats
    overhead_rate: Floats
    fixed_cost: Floats


@dataclass(frozen=True, eq=False)
class Groups:
    names: Names
    section: Ints
    machines: Floats
    hours: Floats
    availability: Floats
    machines_per_worker: Floats
    upkeep_cost: Floats
    tooling_cost: Floats
    purchase_price: Floats
    depreciation_rate: Floats
    energy_cost: Floats

    @property
    def time_factors(self) -> dict[str, Floats]:
        """The inputs that a machine's hours are in proportion to, by the names of margins."""
        return {"machine_hours": self.hours, "availability": self.availability}


@dataclass(frozen=True, eq=False)
class Works:
    """A plant's means for one period, and what products take of them."""

    materials: Materials
    sections: Sections
    groups: Groups
    bill: sparse.csr_array
    """Materials by products."""
    routing: sparse.csr_array
    """Machine groups by products."""
    procurement_rate: float
    plant_fixed_cost: float

    @cached_property
    def group_position(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.groups.names)}

    # Machine time.

    @cached_property
    def machine_hours(self) -> Floats:
        """What one machine of each group can give."""
        groups = self.groups
        return groups.hours * groups.availability * self.sections.utilisation[groups.section]

    @cached_property
    def capacity(self) -> Floats:
        return self.groups.machines * self.machine_hours

    @cached_property
    def worker_hours(self) -> Floats:
        """The machine hours that one worker of each group can run."""
        return self.groups.machines_per_worker * self.machine_hours

    @cached_property
    def full_crew(self) -> Floats:
        """The workers that run all of a group's machines."""
        return round_up(self.groups.machines / self.groups.machines_per_worker)

    # Money.

    @cached_property
    def hourly_cost(self) -> Floats:
        """A group with no hours has no rate, and needs none: nothing can be made on it."""
        groups, sections, own = self.groups, self.sections, self.groups.section
        wages = (sections.wage * sections.wage_factor)[own] / groups.machines_per_worker
        period = wages + groups.upkeep_cost + groups.tooling_cost
        return ratio(period, self.machine_hours) * (1 + sections.overhead_rate[own])

    @cached_property
    def material_cost(self) -> Floats:
        """Of one unit of each material, with procurement."""
        return self.materials.price * (1 + self.procurement_rate)

    @cached_property
    def fixed_cost(self) -> float:
        groups = self.groups
        per_machine = groups.purchase_price * groups.depreciation_rate + groups.energy_cost
        shared = self.plant_fixed_cost + self.sections.fixed_cost.sum()
        return float(shared + groups.machines @ per_machine)


@dataclass(frozen=True, eq=False)
class Load:
    """What some quantities take."""

    materials: Floats
    hours: Floats
    crews: Floats
    """The fewest workers that run each machine group's hours."""
    workers: Floats
    """By section."""


def load_of(works: Works, quantities: Floats) -> Load:
    hours = works.routing @ quantities
    crews = round_up(ratio(hours, works.worker_hours))
    workers = np.bincount(works.groups.section, crews, len(works.sections.names))
    return Load(works.bill @ quantities, hours, crews, workers.astype(float))


def ratio(amount: Floats, per: Floats) -> Floats:
    """amount / per, and 0 where ``per`` is 0."""
    quotient: Floats = np.divide(amount, per, out=np.zeros(len(amount)), where=per > 0)
    return quotient


def slip(amount: Floats) -> Floats:
    """How far float noise may have carried an amount. It stays far below one unit."""
    noise: Floats = np.minimum(NOISE * np.abs(amount), 1e-3)
    return noise


def round_up(amount: Floats) -> Floats:
    return np.ceil(amount - slip(amount))


def round_down(amount: Floats) -> Floats:
    return np.floor(amount + slip(amount))


class Keyed:
    """A table's rows in the order of ``names``, so that the order of loading never matters."""

    def __init__(self, frame: pd.DataFrame, key: str, names: Names | None = None) -> None:
        self._cells = Cells(frame)
        self.names = tuple(sorted(self._cells[key])) if names is None else names
        self._rows = positions(self.names, self._cells[key])

    def numbers(self, column: str, blank: float = np.nan) -> Floats:
        """``blank`` stands for an empty cell and for a name with no row."""
        cells = np.append(self._cells.numbers(column), np.nan)[self._rows]
        return np.where(np.isnan(cells), blank, cells)

    def texts(self, column: str) -> Names:
        cells = self._cells[column][self._rows]
        return tuple(cell if isinstance(cell, str) else "" for cell in cells)


def positions(wanted: Iterable[str], among: Iterable[str]) -> Ints:
    """Where each wanted name stands, or -1."""
    position = {name: index for index, name in enumerate(among)}
    return np.array([position.get(name, -1) for name in wanted], dtype=np.int64)


def works_of(tables: Tables, products: Names) -> Works:
    """From validated tables, with a column for each of ``products``."""
    materials, groups = _materials(tables), Keyed(tables["machine_groups"], "machine_group")
    sections = _sections(tables["sections"], groups.texts("section"))
    bill, plant = tables["bill_of_materials"], Cells(tables["plants"])
    return Works(
        materials=materials,
        sections=sections,
        groups=_groups(groups, sections),
        bill=_matrix(bill, "material", materials.names, "quantity", products),
        routing=_matrix(tables["routings"], "machine_group", groups.names, "hours", products),
        # A plant has one row here, or none.
        procurement_rate=float(plant.numbers("procurement_rate").sum()),
        plant_fixed_cost=float(plant.numbers("fixed_cost").sum()),
    )


def _materials(tables: Tables) -> Materials:
    rows = Keyed(tables["materials"], "material")
    return Materials(
        names=rows.names,
        kinds=rows.texts("kind"),
        price=Keyed(tables["material_prices"], "material", rows.names).numbers("price", 0),
        available=rows.numbers("available", np.inf),
    )


def _sections(frame: pd.DataFrame, of_groups: Names) -> Sections:
    rows = Keyed(frame, "section", tuple(sorted({*frame["section"].tolist(), *of_groups})))
    costs = ("utilisation", "wage", "wage_factor", "overhead_rate", "fixed_cost")
    return Sections(
        names=rows.names,
        workers=rows.numbers("workers", np.inf),
        **{name: rows.numbers(name, float(SECTIONS.column(name).default or 0)) for name in costs},
    )


def _groups(rows: Keyed, sections: Sections) -> Groups:
    numbers = {field.name: rows.numbers(field.name) for field in fields(Groups)[2:]}
    return Groups(rows.names, positions(rows.texts("section"), sections.names), **numbers)


def _matrix(
    frame: pd.DataFrame, resource: str, names: Names, amount: str, products: Names
) -> sparse.csr_array:
    cells = Cells(frame)
    places = positions(cells[resource], names), positions(cells["product"], products)
    matrix = sparse.csr_array((cells.numbers(amount), places), shape=(len(names), len(products)))
    matrix.eliminate_zeros()
    return matrix
