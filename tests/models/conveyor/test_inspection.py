import pytest

from steadyplan.models import conveyor
from steadyplan.models.protocol import Night
from steadyplan.tables import Severity
from tests.models.conveyor import published
from tests.models.conveyor.lines import MODEL, MONDAY, build, tables, workshop


def findings(rows):
    return MODEL.inspect(tables(rows), Night(MONDAY, "L"))


def flows(*rows):
    columns = ("source", "target", "share", "per_unit", "stock")
    return {"line_flows": [dict(zip(columns, row, strict=False)) for row in rows]}


def test_sound_lines_have_no_findings():
    assert findings(published.furniture(3)) == []
    assert findings(workshop() | flows(("cut", "cut", 0.1), ("cut", "pack", 0.9))) == []


@pytest.mark.parametrize(
    ("change", "words", "example"),
    [
        (flows(("cut", "cut", 0.2), ("cut", "pack", 0.9)), "sum to 1.10", "target=cut, share=0.2"),
        (flows(("cut", "pack"), ("pack", "cut", 0.5)), "no way out", "source=cut, target=pack"),
        (flows(("cut", "cut", 1), ("cut", "pack", 0)), "no way out", "source=cut, target=cut"),
        (flows(("cut", "cut", 0.5, 0.5), ("cut", "pack", 0.5)), "from nothing", "target=cut"),
        ({"line_rates": workshop()["line_rates"][:1]}, "Nothing can perform pack", "=pack"),
        ({"line_arrivals": [{"operation": "cut", "quantity": 1, "day": 5}]}, "4 days", "day=5"),
    ],
)
def test_errors_name_their_rows(change, words, example):
    (error,) = [f for f in findings(workshop() | change) if f.severity is Severity.ERROR]
    assert words in error.message
    assert example in error.examples[0]
    with pytest.raises(ValueError, match=words):
        build(workshop() | change)


def test_rates_of_zero_cannot_perform_an_operation_whatever_else_it_uses():
    rows = workshop() | {
        "line_usage": [{"resource": "cutter", "operation": "cut", "time_per_unit": 1}]
    }
    rows["line_rates"][0]["rate"] = 0
    (error,) = findings(rows)
    assert (error.severity, error.examples) == (Severity.ERROR, ("line=L, operation=cut",))


@pytest.mark.parametrize(
    ("table", "position", "cells", "column"),
    [
        ("line_operations", 0, {"margin": 3}, "margin"),
        ("line_operations", 0, {"plan_minimum": 3}, "plan_minimum"),
        ("line_operations", 0, {"demand_limit": 0}, "demand_limit"),
        ("line_operations", 1, {"completed": 5, "demand_limit": 4}, "completed"),
        ("line_flows", 0, {"stock": 4}, "stock"),
        ("line_resources", 1, {"count": 0}, "operation"),
    ],
)
def test_values_without_effect_get_a_warning(table, position, cells, column):
    rows = workshop()
    rows[table][position] |= cells
    (warning,) = findings(rows)
    assert (warning.severity, warning.column, warning.row_count) == (Severity.WARNING, column, 1)


def test_library_parts_check_themselves():
    with pytest.raises(ValueError, match="queue must be finite and 0 or more"):
        conveyor.Operation("cut", queue=float("nan"))
    with pytest.raises(ValueError, match=r"'cut' is given twice\. There is no resource 'saw'"):
        conveyor.Problem(
            1, [conveyor.Operation("cut")] * 2, [], rates=[conveyor.Rate("saw", "cut", 1)]
        )
