from dataclasses import replace

import pytest

from steadyplan.models import production
from steadyplan.models.production import MachineGroup, Material, Order, Plant, Product, Section

LATHE = Product("Lathe", 100, materials={"Steel": 4}, hours={"Mill": 2})
DRILL = Product("Drill", 50, materials={"Steel": 1}, hours={"Mill": 2})
PLANT = Plant(
    [LATHE, DRILL],
    materials=[Material("Steel", 5, available=22)],
    machine_groups=[MachineGroup("Mill", 2, 10, section="Shop")],
    sections=[Section("Shop", workers=2, fixed_cost=90)],
)


def test_solve_and_analyse():
    best = production.solve(PLANT)
    assert (best.plan.quantities, best.objective) == ({"Drill": 6, "Lathe": 4}, 500)
    margins = production.analyse(PLANT, best).margins
    assert all(margin.exact for margin in margins if margin.keeps != "adjustable")


def test_orders_and_pins():
    plant = replace(
        PLANT, products=[replace(LATHE, pin=0), DRILL], orders=[Order("A", "Drill", 3, "fixed")]
    )
    assert production.solve(plant).plan.quantities == {"Drill": 3, "Lathe": 0}


def test_all_breakpoints_of_a_half_line():
    # Lathes go when 80 - 4t = 45 - t, and drills when 45 - t = 0.
    points = production.breakpoints(PLANT, material_prices={"Steel": 1})
    assert [point.value for point in points] == pytest.approx([35 / 3, 45])
    assert [point.change for point in points] == [
        "make 4 more Drill and 4 fewer Lathe",
        "make 10 fewer Drill",
    ]
    with pytest.raises(ValueError, match="no product called Saw"):
        production.breakpoints(PLANT, product_prices={"Saw": 1})


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        ({"products": []}, "needs a product"),
        ({"products": [LATHE, LATHE]}, "a name is repeated: Lathe"),
        ({"products": [replace(LATHE, price=float("nan"))]}, "price is needed: Lathe"),
        ({"products": [replace(LATHE, price=float("inf"))]}, "price must be a number"),
        ({"products": [replace(LATHE, parts=2, shared_parts=3)]}, "may not exceed parts: Lathe"),
        ({"materials": []}, "not among the materials: Lathe / Steel and Drill / Steel"),
        ({"machine_groups": [MachineGroup("Mill", 2, 10, availability=2)]}, "at most 1: Mill"),
        ({"sections": [Section("Yard")]}, "a section that is not in sections"),
        ({"fixed_cost": -1}, "at least 0: the plant"),
    ],
)
def test_a_plant_checks_itself(changed, fault):
    with pytest.raises(ValueError, match=fault):
        replace(PLANT, **changed)
