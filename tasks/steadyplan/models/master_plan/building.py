"""From a plant's validated tables, and the plan in force, to its problem."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from steadyplan.arrays import Floats
from steadyplan.models.calendar import Calendar
from steadyplan.models.master_plan.plan import MasterPlan, StockCharges
from steadyplan.models.master_plan.plant import Horizon, Plant, Products
from steadyplan.models.master_plan.problem import Problem
from steadyplan.models.master_plan.progress import position_of
from steadyplan.models.production.core import Keyed, positions, works_of
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables

_SAFETY_SHARE = 0.05
"""Of a unit's price and cost together: the charge for missing it through the whole horizon. It is
small, since safety stock is there to be sold."""
_CLOSING_FACTOR = 100
"""A missing unit of closing stock outweighs whatever else could be done with it."""


def build(tables: Tables, night: Night, standing: MasterPlan | None) -> Problem:
    plant = _plant(tables, _horizon(tables, night.plan_date, standing))
    return Problem(
        **{name: getattr(plant, name) for name in Plant.__dataclass_fields__},
        position=position_of(plant, tables, night, standing),
        charges=_charges(plant, standing),
        standing=standing,
        policy=night.policy,
    )


def _horizon(tables: Tables, today: dt.date, standing: MasterPlan | None) -> Horizon:
    row = tables["plant_horizons"].iloc[0]
    days, given = int(row["period_days"]), row["start_date"]
    anchor = given.date() if pd.notna(given) else standing.start if standing else today
    start = today - dt.timedelta((today - anchor).days % days)
    return Horizon(today, start, days, int(row["periods"]), int(row["firm_periods"]))


def _plant(tables: Tables, horizon: Horizon) -> Plant:
    rows = Keyed(tables["products"], "product")
    names, bill, materials = rows.names, tables["bill_of_materials"], tables["materials"]
    is_part = bill["material"].isin(names)
    bought = materials[~materials["material"].isin(names)]
    works = works_of({**tables, "materials": bought, "bill_of_materials": bill[~is_part]}, names)
    groups = works.groups.names
    return Plant(
        horizon=horizon,
        works=works,
        products=_products(rows, tables["product_prices"]),
        parts=_matrix(bill[is_part], "material", names, "quantity", names),
        setup_hours=_matrix(tables["routings"], "machine_group", groups, "setup_hours", names),
        lead_days=np.ceil(Keyed(bought, "material").numbers("lead_days")),
        calendar=Calendar.read(tables["plant_calendar"]),
        forecast=_forecast(tables["forecasts"], names, horizon),
        demand_limit=rows.numbers("demand_limit", 0),
    )


def _products(rows: Keyed, prices: pd.DataFrame) -> Products:
    surcharge = 2 - rows.numbers("shared_parts", 0) / rows.numbers("parts")
    plain = "holding_cost", "setup_cost", "min_lot", "safety_stock", "closing_stock", "late_cost"
    return Products(
        names=rows.names,
        price=Keyed(prices, "product", rows.names).numbers("price", 0),
        whole=rows.numbers("whole_units").astype(bool),
        launch_cost=rows.numbers("launch_cost") * np.nan_to_num(surcharge, nan=1.0),
        lead=rows.numbers("lead_periods").astype(np.int64),
        max_stock=rows.numbers("max_stock", np.inf),
        **{name: rows.numbers(name) for name in plain},
    )


def _matrix(
    frame: pd.DataFrame, key: str, names: tuple[str, ...], amount: str, products: tuple[str, ...]
) -> sparse.csr_array:
    frame = frame[frame[amount] > 0]
    cells = positions(frame[key].tolist(), names), positions(frame["product"].tolist(), products)
    return sparse.csr_array((frame[amount].to_numpy(float), cells), (len(names), len(products)))


def _forecast(frame: pd.DataFrame, products: tuple[str, ...], horizon: Horizon) -> Floats:
    period = ((frame["date"] - pd.Timestamp(horizon.start)).dt.days // horizon.days).to_numpy()
    within = (period >= 0) & (period < horizon.periods)
    cells = positions(frame["product"].tolist(), products)[within], period[within].astype(int)
    forecast = np.full((len(products), horizon.periods), np.nan)
    forecast[cells] = 0
    np.add.at(forecast, cells, frame["quantity"].to_numpy(float)[within])
    return forecast


def _charges(plant: Plant, standing: MasterPlan | None) -> StockCharges:
    """They only rank plans, so a price that moves within a period does not move them."""
    products, periods = plant.products, plant.horizon.periods
    cost = plant.unit_cost.clip(0)
    worth = np.maximum(products.price.clip(0) + cost, 0.01)
    forgone = worth + np.nan_to_num(products.late_cost) + products.holding_cost
    fixed = plant.content.T @ (products.setup_cost + products.launch_cost)
    wanted = np.flatnonzero(products.safety_stock + products.closing_stock)

    def by_name(amounts: Floats) -> dict[str, float]:
        return {products.names[k]: float(amounts[k]) for k in wanted}

    fresh = StockCharges(
        safety=by_name(_SAFETY_SHARE * worth / periods),
        refill=by_name(cost),
        closing=by_name(_CLOSING_FACTOR * forgone + fixed),
    )
    if standing is None or standing.start != plant.horizon.start:
        return fresh
    old = vars(standing.charges)
    return replace(fresh, **{kind: new | old[kind] for kind, new in vars(fresh).items()})
