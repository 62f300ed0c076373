import pytest

from steadyplan.policy import Policy
from tests.models.conveyor.lines import MODEL, build, random_line, workshop


def remarks(rows):
    problem = build(rows)
    plan = MODEL.solve(problem, Policy()).plan
    return [remark.text for remark in MODEL.explain(problem, plan, Policy())]


def test_the_bottleneck_and_the_margin_that_a_product_lacks():
    # A packer's day earns 6 × 2 = 12, so 3 boxes a day need a margin of 4.
    rows = workshop(same_day_transfer=True)
    rows["line_operations"].append({"operation": "box", "queue": 5, "margin": 3})
    rows["line_rates"].append({"resource": "packer", "operation": "box", "rate": 3})
    packer, *_, box, pack = remarks(rows)
    assert packer == "packer is fully used on Mon 2 Mar to Thu 5 Mar. One more would add 27."
    assert box == (
        "The plan finishes none of box, of a possible 5: other products earn more in its place. "
        "Above a margin of 4 (now 3), the best plan would finish 10 fewer pack and 5 more box."
    )
    assert pack == (
        "The plan finishes 24 of pack, and no plan can finish more, given the capacity of packer "
        "(1 a day)."
    )


def test_a_line_with_time_to_spare():
    rows = workshop()
    rows["line_operations"][1]["demand_limit"] = 2
    assert remarks(rows) == [
        "No resource is fully used on any day.",
        "The plan finishes 2 of pack: it reaches its demand limit of 2.",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_every_remark_is_a_whole_sentence(seed):
    for text in remarks(random_line(seed)):
        assert text.endswith(".")
        assert not any(gap in text for gap in (" .", "None", "nan", "unlimited"))
