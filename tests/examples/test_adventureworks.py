"""Someone else's schema, planned through nothing but the example's queries."""

import datetime as dt
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa
from scipy.optimize import Bounds, LinearConstraint, milp

from steadyplan.models.registry import MODELS
from steadyplan.warehouse.extract import extract

pytestmark = pytest.mark.xdist_group("adventureworks")

QUERIES = Path(__file__).parents[2] / "examples/adventureworks/sql"
PLANT = "Adventure Works"
PACKS = {"EA": 1, "DZ": 12, "GAL": 128, "CS": 50, "CTN": 100, "CAN": 100, "PAK": 80}


def read(public_data, **options):
    paths = (public_data / "adventureworks").glob("*.csv*")
    return {path.name.partition(".")[0]: pd.read_csv(path, **options) for path in paths}


def copy_rows(table, connection, _, rows):
    """Many times faster than the inserts of ``to_sql``."""
    cursor = connection.connection.driver_connection.cursor()
    with cursor.copy(f'COPY "{table.name}" FROM STDIN') as copy:
        for row in rows:
            copy.write_row(row)


def connect(site, url, files):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        for name, rows in files.items():
            rows.to_sql(name, connection, index=False, method=copy_rows)
    site.env |= {
        "STEADYPLAN_WAREHOUSE_URL": url,
        "STEADYPLAN_SQL_DIR": str(QUERIES),
        "STEADYPLAN_MARGIN_SECONDS": "0",
    }


def table_names(url):
    return set(sa.inspect(sa.create_engine(url, poolclass=sa.NullPool)).get_table_names())


class Company:
    """The example's assumptions on one date, worked out from the files without SQL."""

    def __init__(self, files, date):
        self.files, self.day = files, pd.Timestamp(date)
        self.items = files["Product"].set_index("ProductID")
        goods = self.items[self.items.MakeFlag & self.items.FinishedGoodsFlag]
        self.goods = self.current(goods, "SellStartDate", "SellEndDate")
        self.links = self.current(files["BillOfMaterials"])
        self.lots = files["WorkOrder"].groupby("ProductID").OrderQty.mean()
        self.costs = self.current(files["ProductCostHistory"]).set_index("ProductID").StandardCost
        centres = files["Location"].query("Availability > 0").set_index("LocationID")
        self.capacity = 21 * centres.Availability.to_numpy()
        self.known = {}
        materials, hours = zip(*map(self.needs, self.goods.index), strict=True)
        self.hours = np.array([[each[centre] for each in hours] for centre in centres.index])
        self.cost = np.array(materials) + centres.CostRate.to_numpy() @ self.hours
        prices = self.current(files["ProductListPriceHistory"]).set_index("ProductID").ListPrice
        prices = prices.reindex(self.goods.index).fillna(self.goods.ListPrice)
        self.margin = prices.to_numpy() - self.cost
        self.demand = self.demands()

    def current(self, rows, start="StartDate", end="EndDate"):
        ended = pd.to_datetime(rows[end]) < self.day
        return rows[(pd.to_datetime(rows[start]) <= self.day) & ~ended]

    def needs(self, item):
        """The cost of its materials, and its hours by work centre."""
        if item not in self.known:
            parts = self.links[self.links.ProductAssemblyID == item]
            cost, hours = self.price(item) if parts.empty else 0, Counter()
            for step in self.files["Routing"].query("ProductID == @item").itertuples():
                hours[step.LocationID] += step.ActualResourceHrs / self.lots[item]
            for part in parts.itertuples():
                part_cost, part_hours = self.needs(part.ComponentID)
                cost += part.PerAssemblyQty * part_cost
                hours.update({at: part.PerAssemblyQty * h for at, h in part_hours.items()})
            self.known[item] = cost, hours
        return self.known[item]

    def price(self, item):
        offers = self.files["ProductVendor"].query("ProductID == @item").itertuples()
        standard = self.costs.get(item) or self.items.StandardCost[item]
        return standard or min(o.StandardPrice / PACKS[o.UnitMeasureCode.strip()] for o in offers)

    def demands(self):
        sales = self.files["DailySales"]
        days = pd.to_datetime(sales.Date)
        age = (self.day.year - days.dt.year) * 12 + self.day.month - days.dt.month
        quarter = sales[age.between(1, 3)].groupby("ProductID").Quantity.sum()
        month = sales[(age == 0) & (days < self.day)].groupby("ProductID").Quantity.sum()
        return np.array(
            [max(math.ceil(quarter.get(i, 0) / 3), month.get(i, 0)) for i in self.goods.index]
        )

    def best_profit(self):
        found = milp(
            -self.margin,
            constraints=LinearConstraint(self.hours, ub=self.capacity),
            integrality=1,
            bounds=Bounds(0, self.demand),
            options={"mip_rel_gap": 1e-7},
        )
        assert found.success
        return -found.fun

    def profit(self, site, plan_id):
        """Of a published plan; minus infinity if it is not feasible."""
        rows = site.sql("SELECT * FROM report_production WHERE plan_id = :id", id=plan_id)
        made = pd.Series({row["product"]: row["quantity"] for row in rows})
        assert set(made.index) == set(self.goods.Name)
        made = made[self.goods.Name].to_numpy()
        fits = (made == abs(made.round())).all() and (made <= self.demand).all()
        fits = fits and (self.hours @ made <= self.capacity + 1e-6).all()
        return self.margin @ made if fits else -math.inf


@pytest.mark.sweep
def test_a_week_is_planned_and_kept_as_the_files_say(site, new_postgres_url, public_data):
    files, url = read(public_data), new_postgres_url()
    connect(site, url, files)
    nights, last = [], None
    for date in pd.date_range("2014-05-27", "2014-06-02").date:
        decided, company = site.run(date)[PLANT], Company(files, date)
        assert decided["decision"] != "blocked", decided["reason"]
        profit, best = company.profit(site, decided["plan_id"]), company.best_profit()
        assert decided["objective"] == pytest.approx(profit, rel=1e-9)
        assert best - profit <= decided["regret_bound"] + 1e-7 * best
        assert decided["regret_bound"] <= decided["tolerance"]
        if last is not None:
            old = company.profit(site, last["plan_id"])
            assert (decided["decision"] == "keep") == (best - old <= 0.01 * max(old, 0))
        nights.append((decided["decision"], best - profit))
        last = decided
    assert {decision for decision, _ in nights} == {"first_plan", "keep", "replan"}
    assert any(regret > 1000 for decision, regret in nights if decision == "keep"), "too quiet"
    created = table_names(url) - files.keys()
    assert all(name.startswith(("report_", "steadyplan_")) for name in created)


def test_a_read_only_warehouse_is_planned_on_an_earlier_years_prices(
    site, new_postgres_url, public_data
):
    """Loaded with every column as text, and read by a session that can write nothing."""
    files, url = read(public_data, dtype=str), new_postgres_url()
    connect(site, url, files)
    read_only = sa.make_url(url).update_query_dict(
        {"options": "-c default_transaction_read_only=on"}
    )
    site.env["STEADYPLAN_WAREHOUSE_URL"] = read_only.render_as_string(hide_password=False)
    site.env["STEADYPLAN_REPORT_URL"] = f"sqlite:///{site.folder / 'reports.db'}"
    decided, company = site.run("2012-10-15")[PLANT], Company(read(public_data), "2012-10-15")
    assert decided["decision"] == "first_plan", decided["reason"]
    assert company.profit(site, decided["plan_id"]) == pytest.approx(
        company.best_profit(), rel=1e-4
    )
    assert table_names(url) == files.keys()


def test_a_link_of_the_bill_counts_up_to_its_end_date(site, new_postgres_url, public_data):
    """All the real end dates precede the first sale, so one is moved."""
    files = read(public_data)
    names, links = files["Product"].set_index("ProductID").Name, files["BillOfMaterials"]
    links.loc[links.ComponentID.map(names) == "Spokes", "EndDate"] = "2014-05-26 00:00:00"
    links["EndDate"] = pd.to_datetime(links.EndDate)
    connect(site, new_postgres_url(), files)

    def spokes_in_a_bicycle(day):
        with site.warehouse() as warehouse:
            tables = extract(warehouse, MODELS["production"].inputs, dt.date(2014, 5, day)).tables
        bill = tables["bill_of_materials"].query("product == 'Road-250 Black, 44'")
        return bill.query("material == 'Spokes'").quantity.tolist()

    assert spokes_in_a_bicycle(26) == [2 * 36]
    assert spokes_in_a_bicycle(27) == []


@pytest.mark.sweep
def test_the_master_plan_works_the_real_bill_from_the_real_stock(
    site, new_postgres_url, public_data
):
    files = read(public_data)
    connect(site, new_postgres_url(), files)
    site.env["STEADYPLAN_SQL_DIR"] = str(QUERIES.with_name("master-plan"))
    first, second = (site.run(date)[PLANT] for date in ("2014-05-26", "2014-05-27"))
    assert (first["model"], first["decision"]) == ("master_plan", "first_plan"), first["reason"]
    assert first["regret_bound"] <= first["tolerance"]
    assert second["evidence"] != "solve", second["reason"]

    def of_first_night(table):
        return pd.DataFrame(site.sql(f"SELECT * FROM {table} WHERE plan_date = '2014-05-26'"))

    company, plan = Company(files, "2014-05-26"), of_first_night("report_master_plan")
    number = pd.Series(company.items.index, company.items.Name)
    stock = Counter(files["ProductInventory"].groupby("ProductID").Quantity.sum().to_dict())
    bought = of_first_night("report_purchase")
    for start, week in plan.groupby("period_start"):
        for row in bought[bought.period_start == start].itertuples():
            stock[number[row.material]] += row.quantity
        made = week.set_index(week["product"].map(number))
        for link in company.links.dropna(subset="ProductAssemblyID").itertuples():
            stock[link.ComponentID] -= link.PerAssemblyQty * made.make[link.ProductAssemblyID]
        for item, row in made.iterrows():
            stock[item] += row.make - row.ship
            assert stock[item] == pytest.approx(row.closing_stock, abs=1e-6)
        assert min(stock.values()) > -1e-6
    is_part = (
        plan["product"]
        .map(number)
        .isin(company.links.dropna(subset="ProductAssemblyID").ComponentID)
    )
    assert plan.make[is_part].sum() > 0
