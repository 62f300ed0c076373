"""The models that a night plans, in order, and the tables that they declare."""

from typing import Any

from steadyplan import prose
from steadyplan.errors import UsageError
from steadyplan.models.capital import CapitalModel
from steadyplan.models.closure import ClosureModel
from steadyplan.models.conveyor import ConveyorModel
from steadyplan.models.equipment import EquipmentModel
from steadyplan.models.master_plan import MasterPlanModel
from steadyplan.models.production import ProductionModel
from steadyplan.models.project import ProjectModel
from steadyplan.models.protocol import Model
from steadyplan.models.shop import ShopModel
from steadyplan.models.transit import TransitModel

AnyModel = Model[Any, Any, Any]

_ALL: tuple[AnyModel, ...] = (
    ProductionModel(),
    MasterPlanModel(),
    ConveyorModel(),
    EquipmentModel(),
    CapitalModel(),
    TransitModel(),
    ClosureModel(),
    ProjectModel(),
    ShopModel(),
)

MODELS = {model.name: model for model in _ALL}
INPUT_TABLES = {table.name: table for model in _ALL for table in model.inputs}


def model_named(name: str) -> AnyModel:
    if name not in MODELS:
        known = prose.listed(list(MODELS), most=len(MODELS))
        raise UsageError(f"There is no model {name!r}. The models are {known}.")
    return MODELS[name]


def models_chosen(name: str | None) -> list[str]:
    """By ``--model``: that one, or all."""
    return list(MODELS) if name is None else [model_named(name).name]
