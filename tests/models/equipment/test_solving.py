import random

import pytest
from pydantic import TypeAdapter

from steadyplan.errors import InfeasibleError
from steadyplan.models import conveyor, equipment
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from tests.models.conveyor import oracle
from tests.models.equipment import cases
from tests.models.equipment.cases import MODEL, gate, workshop
from tests.sweeps import swept


def first(rows, **policy):
    return gate(rows, **policy).decide().in_force


@pytest.mark.parametrize("seed", swept(range(8), quick=3))
def test_the_cheapest_set_equals_enumeration(seed):
    rows = cases.random_line(seed)
    best = gate(rows).best
    assert best.status == "optimal"
    assert best.objective == pytest.approx(cases.cheapest(rows, best.objective))
    for row in rows["line_resources"]:
        row["count"] = best.plan.counts.get(row["resource"], row["count"])
    assert oracle.Line(rows).earnings(oracle.work_of(best.plan.loads)) is not None


@pytest.mark.parametrize("seed", swept(range(8), quick=3))
def test_a_certificate_bounds_any_later_data(seed):
    rng, rows = random.Random(seed), cases.random_line(seed)
    old = first(rows)
    stored = TypeAdapter(MODEL.certificate_type)
    assert stored.validate_json(stored.dump_json(old.certificate)) == old.certificate
    assert gate(rows, old, tolerance=0).screen().verdict.evidence == "region"
    cells = [
        ("line_resources", "cost"),
        ("line_operations", "plan_minimum"),
        ("line_operations", "queue"),
        ("line_rates", "rate"),
        ("line_usage", "time_per_unit"),
    ]
    for table, column in rng.sample(cells, 2):
        for row in rows[table]:
            if row.get(column):
                row[column] *= rng.uniform(0.3, 1 if column == "plan_minimum" else 2)
    today = gate(rows, old)
    try:
        optimum = today.best.objective
    except InfeasibleError:
        assert not cases.suffices(rows, dict.fromkeys(cases.costs(rows), 1000))
        return
    assert MODEL.bound(today.problem, old.certificate) <= optimum + 1e-7
    if today.decide().verdict.decision == "keep":
        assert cases.suffices(rows, old.plan.counts)
        assert 0.99 * cases.cost_of(rows, old.plan.counts) <= optimum + 1e-7


def test_a_rise_that_the_set_can_bear_needs_new_loads_and_no_new_set():
    old = first(workshop(20))
    assert old.plan.counts == {"cutter": 1, "packer": 2, "robot": 0}
    with metered() as meter:
        ruling = gate(workshop(25), old).screen()
    assert (ruling.verdict.evidence, ruling.verdict.adjusted) == ("bound", True)
    assert (ruling.in_force.plan.counts, meter.integer_solves) == (old.plan.counts, 0)
    assert ruling.in_force.plan.loads.output("pack") == pytest.approx(25)


def test_whole_needs_prove_a_set_on_an_easier_line():
    rows = workshop(24)
    del rows["line_resources"][2], rows["line_rates"][2]
    old = first(rows)
    rows["line_operations"][1]["plan_minimum"] = 19
    with metered() as meter:
        assert gate(rows, old).screen().verdict.evidence == "region"
    assert meter.integer_solves == meter.linear_solves == 0


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (18, 20, "it brings pack to 18, and the plan minimum is 20"),
        (20, 18, "30 better: 1 fewer packer"),
    ],
)
def test_a_replan_says_why(before, after, words):
    verdict = gate(workshop(after), first(workshop(before))).decide().verdict
    assert verdict.decision == "replan"
    assert words in verdict.reason


def test_a_replan_keeps_the_old_kind_where_that_costs_little():
    rows = workshop(10)
    rows["line_resources"][2]["cost"] = 29
    old = first(rows)
    assert old.plan.counts == {"cutter": 1, "packer": 0, "robot": 1}
    rows = workshop(20)
    rows["line_resources"][2]["cost"] = 30.1
    new = gate(rows, old).decide().new.solution
    assert (new.plan.counts["robot"] > 0, new.status) == (True, "feasible")


def test_a_longer_period_or_a_lost_cost_is_followed():
    rows, old = workshop(), first(workshop())
    rows["lines"][0]["days"] = 5
    assert gate(rows, old).decide().in_force.plan.counts["packer"] == 1
    rows["line_resources"][1]["cost"] = None
    assert "no longer a cost for packer" in gate(rows, old).decide().verdict.reason


def test_a_free_resource_stays_as_installed_unless_more_is_needed():
    rows = workshop()
    rows["line_resources"][0] |= {"cost": 0, "count": 4}
    rows["line_resources"][1] |= {"cost": 0, "count": 0}
    assert first(rows).plan.counts == {"cutter": 4, "packer": 2, "robot": 0}


def test_a_conflict_names_what_cannot_be_bought():
    with pytest.raises(InfeasibleError, match=r"supply of work to cut.*minimum of pack to 30\.$"):
        first(workshop(31))
    rows = workshop(25)
    rows["line_resources"][0] = {"resource": "cutter", "count": 0.5}
    with pytest.raises(InfeasibleError, match=r"capacity of cutter.*count of cutter to 0\.834"):
        first(rows)


def test_the_explanation():
    today = gate(workshop())
    assert [remark.text for remark in MODEL.explain(today.problem, today.best.plan, Policy())] == [
        "Buy 1 packer, for 30.",
        "The set has 1 cutter. With one fewer, it brings pack to 0, and the plan minimum is 20.",
        "The set has 2 packer. With one fewer, it brings pack to 18, and the plan minimum is 20.",
        "The cheapest set with any robot costs 165, against 160: it has 1 fewer packer and 1 more "
        "robot.",
    ]


def test_the_library():
    line = conveyor.Problem(
        days=4,
        operations=[conveyor.Operation("pack", queue=50, plan_minimum=50)],
        resources=[conveyor.Resource("packer", count=1)],
        rates=[conveyor.Rate("packer", "pack", 6)],
    )
    assert equipment.solve(equipment.Problem(line, {"packer": 30})).plan.counts == {"packer": 3}
    with pytest.raises(ValueError, match=r"no resource 'saw'.*0 or more"):
        equipment.Problem(line, {"saw": 1, "packer": -1})
