import datetime as dt

import pytest

from steadyplan.models.production import ProductionModel
from steadyplan.models.protocol import Night
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.policy import Policy
from steadyplan.quality import expectations
from steadyplan.quality.case import Case
from steadyplan.quality.rules import OWNER, declared_rules
from steadyplan.quality.validation import validate
from steadyplan.tables import conform
from tests.frames import frame, tables_of
from tests.workshop import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, order, prices, wood, workshop

MODEL = ProductionModel()


def subject(plant="North", earlier=None, policy=None, **changes):
    night = Night(dt.date(2026, 3, 20), plant, policy or Policy())
    before = tables_of(MODEL, **workshop(plant) | earlier) if earlier is not None else {}
    return Case(MODEL, night, tables_of(MODEL, **workshop(plant) | changes), earlier=before)


def findings(**changes):
    return validate(MODEL.inputs, [subject(**changes)])[0]


def test_sound_data_has_no_findings():
    assert findings(earlier={}) == []


@pytest.mark.parametrize(
    ("changes", "place", "example"),
    [
        ({"materials": wood("plenty")}, "materials.available", "material=Wood, available=plenty"),
        ({"materials": wood(-1)}, "materials.available", "material=Wood, available=-1"),
        ({"materials": wood(1e15)}, "materials.available", "available=1e+15"),
        ({"product_prices": prices(table="")}, "product_prices.price", "Table, price=(blank)"),
        ({"product_prices": prices(table="inf")}, "product_prices.price", "Table, price=inf"),
        ({"materials": wood(1) + wood(2)}, "materials.None", "plant=North, material=Wood"),
        ({"orders": order("Sofa", 1)}, "orders.product", "product=Sofa"),
        ({"orders": [order("Chair", 1)[0] | {"kind": "firm"}]}, "orders.kind", "kind=firm"),
    ],
)
def test_a_fault_is_one_error_that_names_its_table_column_and_key(changes, place, example):
    (finding,) = findings(**changes)
    assert (finding.severity, f"{finding.table}.{finding.column}") == ("error", place)
    assert example in finding.examples[0]


def test_all_faults_come_together_and_each_goes_to_its_own_unit():
    sofa = {"plant": "South", "product": "Sofa"}
    north, south, east = validate(
        MODEL.inputs,
        [
            subject("North", materials=wood(-1), orders=order("Sofa", 1)),  # only South has sofas
            subject("South", products=[*workshop("South")["products"], sofa]),
            subject("East", products=[]),
        ],
    )
    assert {finding.table for finding in north} == {"materials", "orders"}
    assert south == []
    assert "needs rows for East" in east[0].message


@pytest.mark.parametrize(
    ("price", "severity"),
    [(1300, "error"), (13, "error"), (400, "warning"), (0, "warning"), (260, None)],
)
def test_a_price_that_jumps(price, severity):
    found = findings(earlier={}, product_prices=prices(table=price))
    assert [finding.severity for finding in found] == ([severity] if severity else [])
    assert all("(was 130)" in finding.examples[0] for finding in found)


def test_each_unit_has_its_own_drift_factor():
    jumped = {"earlier": {}, "product_prices": prices(table=1300)}
    lenient = subject(policy=Policy(drift_factor=20), **jumped)
    found = validate(MODEL.inputs, [lenient, subject(**jumped)])
    assert [[f.severity for f in own] for own in found] == [["warning"], ["error"]]


def test_of_two_dates_that_must_be_in_order_either_may_be_blank():
    table, days = INPUT_TABLES["line_calendar"], ["", MONDAY, TUESDAY]
    rows = frame([{"first_day": first, "last_day": last} for first in days for last in days])
    frames = {table.name: conform(table, rows).assign(**{OWNER: 0})}
    (rule,) = (rule for rule in declared_rules(table, frames) if "greater" in rule.message)
    assert list(expectations.offenders([rule])[0]) == [7]  # from Tuesday to Monday


def test_a_stale_feed_is_a_warning():
    (finding,) = findings(product_prices=[row | {"valid_from": MONDAY} for row in prices()])
    assert (finding.severity, finding.table) == ("warning", "product_prices")
    assert MONDAY in finding.message


def test_a_half_empty_feed_is_a_warning_that_names_the_missing_rows():
    orders = [order("Chair", 1)[0] | {"order_id": f"A-{n}"} for n in range(6)]
    (finding,) = findings(earlier={"orders": orders}, orders=orders[:3])
    assert (finding.severity, finding.row_count) == ("warning", 3)
    assert "order_id=A-3" in finding.examples[0]


def test_a_jump_blocks_until_it_is_mended_or_accepted(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.load(TUESDAY, product_prices=prices(table=1300))
    assert site.run(TUESDAY)["North"]["decision"] == "blocked"
    assert site.run(WEDNESDAY)["North"]["decision"] == "blocked"
    accepted = site.run(WEDNESDAY, "--accept-drift")["North"]
    assert (accepted["decision"], accepted["warnings"]) == ("replan", 1)
    assert site.run(THURSDAY)["North"]["decision"] == "keep"
