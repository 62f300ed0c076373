"""A master plan as a planner meets it: commands, tables, views, findings and the library."""

import pytest

from steadyplan.models import master_plan
from tests.frames import frame
from tests.models.master_plan.plants import MODEL, MONDAY, day, gate, joinery


def owned(rows):
    return {name: frame(own).assign(plant="A") for name, own in rows.items()}


def order(name, quantity, due, **more):
    return {
        "order_id": name,
        "product": "Chair",
        "quantity": quantity,
        "due_date": day(due),
        **more,
    }


BUSY = joinery(
    products=[{"product": "Chair", "holding_cost": 1}],
    orders=[order("O1", 30, 4), order("O2", 60, 11)],
)


@pytest.mark.sweep
def test_a_night_tells_what_to_make_and_buy_and_what_a_new_order_would_push_back(site):
    site.load(None, **owned(BUSY))
    first = site.run(MONDAY)["A"]
    assert (first["model"], first["decision"]) == ("master_plan", "first_plan")
    made = site.sql("SELECT make, firm, plan_id FROM report_master_plan ORDER BY period_start")
    assert [(row["make"], row["firm"]) for row in made] == [(40, True), (40, False), (10, False)]
    assert {row["plan_id"] for row in made} == {first["plan_id"]}
    (late,) = site.sql("SELECT * FROM report_late_orders")
    assert (late["order_id"], str(late["promised_date"]), late["late_quantity"]) == (
        "O2",
        "2026-03-22",
        10,
    )
    assert late["reason"] == "Saw is full in the week of Mon 9 Mar"
    assert site.sql("SELECT material, quantity FROM report_buy_today") == [
        {"material": "Wood", "quantity": 80}
    ]
    loads = site.sql("SELECT load_share FROM report_load_by_period ORDER BY period_start")
    assert [row["load_share"] for row in loads] == [1, 1, 0.25]
    assert "O2 (Chair), due Fri 13 Mar, ships by Sun 22 Mar" in " ".join(
        site.command("explain", "A").out.split()
    )

    rush = site.files(**owned({"orders": [order("Rush", 20, 3, priority=5)]}))
    answer = site.command("what-if", "A", "--file", rush / "orders.csv", "--json").json
    new, pushed = answer["consequences"]
    assert new == {
        "topic": "New orders",
        "text": "Rush (Chair), due Thu 5 Mar, ships by Thu 5 Mar: on time.",
    }
    assert pushed["topic"] == "Pushed back"
    assert pushed["text"].startswith(
        "O1 (Chair), due Fri 6 Mar, ships by Sun 15 Mar: 10 units late"
    )

    assert site.run(day(1))["A"]["decision"] == "keep"
    assert [row["make"] for row in site.sql("SELECT * FROM report_master_schedule WHERE firm")] == [
        34
    ]
    pages = "".join(path.read_text() for path in (site.folder / "home").rglob("*.html"))
    assert all(title in pages for title in ("What to make", "What to buy", "Machine load"))
    tallies = site.command("backtest", "--from", MONDAY, "--to", day(2), "--json").json
    assert [(t["keeps"], t["wrong_keeps"]) for t in tallies if t["strategy"] == "gate"] == [(2, 0)]


def test_faults_block_the_plant_and_name_their_rows(site):
    looped = joinery(
        products=[{"product": name} for name in ("Chair", "Frame", "Leg")],
        bill_of_materials="product,material,quantity\nChair,Frame,1\nFrame,Leg,4\nLeg,Frame,1",
    )
    wrong = joinery(
        stocks=[{"item": "Chair", "quantity": -3}], orders=[order("O1", 5, 0, shipped=6)]
    )
    large = joinery(
        plant_horizons=[{"periods": 400}],
        materials=[{"material": n} for n in ["Wood", *range(250)]],
    )
    for plant, rows in {"looped": looped, "wrong": wrong, "large": large}.items():
        site.load(None, **{name: own.assign(plant=plant) for name, own in owned(rows).items()})
    nights = site.run(MONDAY)
    assert {night["decision"] for night in nights.values()} == {"blocked"}
    assert "loop: Frame uses Leg and Leg uses Frame" in nights["looped"]["reason"]
    assert "too large" in nights["large"]["reason"]
    named = "\n".join(row["examples"] for row in site.sql("SELECT * FROM report_validation"))
    for row in (
        "product=Leg, material=Frame",
        "item=Chair, quantity=-3",
        "order_id=O1, product=Chair, shipped=6",
    ):
        assert row in named


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"materials": [{"material": "Wood", "lead_days": 3}]}, "Wood takes 3 days to arrive"),
        ({"materials": [{"material": "Wood", "available": 30}]}, "no more Wood can be bought"),
        ({"products": [{"product": "Chair", "lead_periods": 1}]}, "Chair takes 1 period to make"),
    ],
)
def test_a_late_order_names_its_cause(changes, reason):
    judged = gate(BUSY | {"orders": [order("O1", 20, 4)]} | changes)
    (promise,) = MODEL.nightly_rows(judged.problem, judged.best.plan)[
        "report_order_promise"
    ].itertuples()
    assert (promise.promised_date, promise.reason[: len(reason)]) == (day(13), reason)


def test_the_library_plans_reports_and_refuses_bad_rows():
    solution = master_plan.solve(BUSY, MONDAY)
    assert master_plan.report(BUSY, MONDAY, solution.plan)["report_master_plan"].make.tolist() == [
        40,
        40,
        10,
    ]
    assert any(
        m.input == ("product_price", "Chair")
        for m in master_plan.analyse(BUSY, MONDAY, solution).margins
    )
    with pytest.raises(ValueError, match="quantity must be at least 0: Chair"):
        master_plan.solve(BUSY | {"stocks": [{"item": "Chair", "quantity": -1}]}, MONDAY)
    with pytest.raises(ValueError, match="no such product or material"):
        master_plan.solve(BUSY | {"stocks": [{"item": "Chiar", "quantity": 1}]}, MONDAY)
    with pytest.raises(ValueError, match="not for these tables"):
        master_plan.report(BUSY, day(7), solution.plan)
