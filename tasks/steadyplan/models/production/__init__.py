"""The production programme: how much of each product a plant should make."""

from steadyplan.models.production.library import (
    MachineGroup,
    Material,
    Order,
    Plant,
    Product,
    Section,
    analyse,
    breakpoints,
    solve,
)
from steadyplan.models.production.model import ProductionModel
from steadyplan.models.production.problem import Programme

__all__ = [
    "MachineGroup",
    "Material",
    "Order",
    "Plant",
    "Product",
    "ProductionModel",
    "Programme",
    "Section",
    "analyse",
    "breakpoints",
    "solve",
]
