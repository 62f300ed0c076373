"""What is stored with a plan to bound the best profit of later nights, with no solver.

The splits of a tree divide all programmes among its leaves. Within a leaf, charge each limit's
use at any prices of 0 or more and credit the whole limit at the same prices: no feasible
programme loses by that. The limits can then be forgotten, and each product and crew sits at the
better end of its own range. This holds for any data, so the best leaf bounds the optimum.

The solver's proof is tighter on the data it was made for, and is kept too.
"""

import hashlib
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.problem import Problem
from steadyplan.stability.duality import best_end


@dataclass(frozen=True)
class Split:
    """Keeps the programmes in which a product's quantity, or a machine group's least crew, is
    at most ``threshold``; or else those in which it is above."""

    of: Literal["quantity", "crew"]
    name: str
    threshold: float
    """A whole number, 0 or more."""
    above: bool


@dataclass(frozen=True)
class Leaf:
    """Some of the programmes, with a price for each limit that binds them."""

    splits: tuple[Split, ...]
    materials: dict[str, float]
    machine_hours: dict[str, float]
    crew_hours: dict[str, float]
    workers: dict[str, float]


@dataclass(frozen=True)
class Proof:
    """At these margins and launch costs, no programme within these limits earned more."""

    contribution: float
    unit_margins: tuple[float, ...]
    launch_costs: tuple[float, ...]
    structure: str
    """A digest of the names and recipes, which also fixes what each position stands for."""
    limits: tuple[float | None, ...]


@dataclass(frozen=True)
class Certificate:
    leaves: tuple[Leaf, ...]
    proof: Proof | None = None


ROOT = Leaf((), {}, {}, {}, {})
"""All programmes, at no prices: the leaf that needs no solver."""


@dataclass(frozen=True, eq=False)
class Cell:
    """The ranges that some splits leave of today's quantities and crews."""

    least: Floats
    most: Floats
    launched: Bools
    least_crew: Floats
    most_crew: Floats

    @property
    def empty(self) -> bool:
        return bool((self.least > self.most).any() or (self.least_crew > self.most_crew).any())


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A certificate in today's terms: a row for each leaf, a column for each product."""

    leaves: tuple[Leaf, ...]
    """Those that hold any of today's programmes."""
    prices: Floats
    """A column for each resource."""
    crew_prices: Floats
    """A column for each machine group: of an hour that its crew can run."""
    credit: Floats
    charge: Floats
    """For one unit."""
    least: Floats
    most: Floats
    launch_at_least: Floats
    launch_at_most: Floats

    def ends(self, unit_margin: Floats, products: Ints | slice) -> tuple[Floats, Floats]:
        """What some products earn, after charges, at the low and high ends of their ranges."""
        net = unit_margin - self.charge[:, products]
        low = net * self.least[:, products] - self.launch_at_least[:, products]
        # Where more earns nothing the low end is no worse, and an endless range does no harm.
        high = net * np.where(net > 0, self.most[:, products], self.least[:, products])
        return low, np.where(net > 0, high - self.launch_at_most[:, products], low)

    def by_leaf(self, unit_margin: Floats) -> Floats:
        earned: Floats = np.maximum(*self.ends(unit_margin, slice(None))).sum(axis=1)
        return self.credit + earned


def bound(problem: Problem, certificate: Certificate) -> float:
    """No programme of ``problem`` makes a greater profit."""
    if problem.cut_bound is not None:
        return problem.cut_bound - problem.fixed_cost
    by_tree = float(ceiling(problem, certificate.leaves).by_leaf(problem.unit_margin).max())
    return min(by_tree, _by_proof(problem, certificate.proof, by_tree)) - problem.fixed_cost


def cell(problem: Problem, splits: tuple[Split, ...]) -> Cell | None:
    """None if no programme of today's lies there."""
    crews = len(problem.groups.names)
    ranges = Cell(
        problem.least.copy(),
        problem.most.copy(),
        problem.least > 0,
        np.zeros(crews),
        problem.full_crew.copy(),
    )
    for split in splits:
        quantity = split.of == "quantity"
        index = (problem.position if quantity else problem.group_position).get(split.name)
        least = ranges.least if quantity else ranges.least_crew
        most = ranges.most if quantity else ranges.most_crew
        if index is None:
            # What has vanished is 0, and so above no threshold.
            if split.above:
                return None
        elif not split.above:
            most[index] = min(most[index], split.threshold)
        elif quantity:
            # A product that is no longer whole can be above the threshold by any amount.
            least[index] = max(least[index], split.threshold + problem.products.whole[index])
            ranges.launched[index] = True
        else:
            least[index] = max(least[index], split.threshold + 1)
    return None if splits and ranges.empty else ranges


def ceiling(problem: Problem, leaves: tuple[Leaf, ...]) -> Ceiling:
    placed = [(leaf, ranges) for leaf in leaves if (ranges := cell(problem, leaf.splits))]
    if not placed:
        return ceiling(problem, (ROOT,))
    kept, cells = zip(*placed, strict=True)

    def prices(of: list[dict[str, float]], names: tuple[str, ...]) -> Floats:
        return np.array([[known.get(name, 0.0) for name in names] for known in of], dtype=float)

    # A limit that has been lifted can have no price.
    available, workforce = problem.materials.available, problem.sections.workers
    materials = prices([leaf.materials for leaf in kept], problem.materials.names)
    materials[:, np.isinf(available)] = 0
    workers = prices([leaf.workers for leaf in kept], problem.sections.names)
    workers[:, np.isinf(workforce)] = 0
    machine_hours = prices([leaf.machine_hours for leaf in kept], problem.groups.names)
    crew_hours = prices([leaf.crew_hours for leaf in kept], problem.groups.names)

    crews = best_end(
        crew_hours * problem.worker_hours - workers[:, problem.groups.section],
        np.array([ranges.least_crew for ranges in cells]),
        np.array([ranges.most_crew for ranges in cells]),
    )
    credit = (
        materials @ np.where(np.isinf(available), 0, available)
        + workers @ np.where(np.isinf(workforce), 0, workforce)
        + machine_hours @ problem.capacity
        + crews.sum(axis=1)
    )
    launch = problem.products.launch_cost
    least, most = np.array([c.least for c in cells]), np.array([c.most for c in cells])
    launched = np.array([ranges.launched for ranges in cells])
    return Ceiling(
        leaves=kept,
        prices=np.hstack([materials, machine_hours]),
        crew_prices=crew_hours,
        credit=credit,
        charge=(problem.needs @ np.hstack([materials, machine_hours + crew_hours]).T).T,
        least=least,
        most=most,
        launch_at_least=launch * launched,
        launch_at_most=launch * (launched | (most > 0)),
    )


def proof_of(problem: Problem, profit_bound: float) -> Proof:
    return Proof(
        contribution=profit_bound + problem.fixed_cost,
        unit_margins=tuple(problem.unit_margin.tolist()),
        launch_costs=tuple(problem.products.launch_cost.tolist()),
        structure=_structure(problem),
        limits=tuple(None if math.isinf(limit) else limit for limit in _limits(problem).tolist()),
    )


def _by_proof(problem: Problem, proof: Proof | None, to_beat: float) -> float:
    """A programme that was feasible then earns at most what was proved, plus the most that the
    changes in margins and launch costs can add. Infinite where that is no use."""
    if proof is None or len(proof.unit_margins) != len(problem.least):
        return math.inf
    gains = best_end(
        problem.unit_margin - np.array(proof.unit_margins), problem.least, problem.most
    )
    saved = np.array(proof.launch_costs) - problem.products.launch_cost
    savings = best_end(saved, np.sign(problem.least), np.sign(problem.most))
    contribution = proof.contribution + float(gains.sum() + savings.sum())
    if contribution >= to_beat or proof.structure != _structure(problem):
        return math.inf
    # An absent limit becomes NaN, which nothing exceeds.
    grew = _limits(problem) > np.array(proof.limits, dtype=float)
    return math.inf if grew.any() else contribution


def _limits(problem: Problem) -> Floats:
    """No programme becomes feasible unless one of these rises."""
    own = -problem.least, problem.allowed, ~problem.products.whole
    return np.concatenate([*own, problem.supply, problem.worker_hours, problem.sections.workers])


def _structure(problem: Problem) -> str:
    named = (problem.products, problem.materials, problem.groups, problem.sections)
    digest = hashlib.sha256(repr([things.names for things in named]).encode())
    for part in (problem.usage.indptr, problem.usage.indices, problem.groups.section):
        digest.update(part.astype("<i8").tobytes())
    digest.update(problem.usage.data.astype("<f8").tobytes())
    return digest.hexdigest()
