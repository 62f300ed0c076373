"""The report tables and the stored state."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "report_production",
        sa.Column("plan_id", sa.Integer),
        sa.Column("product", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("ordered", sa.Double),
        sa.Column("price", sa.Double),
        sa.Column("unit_margin", sa.Double),
        sa.Column("contribution", sa.Double),
    )
    op.create_index("ix_report_production", "report_production", ["plan_id"])
    op.create_table(
        "report_staffing",
        sa.Column("plan_id", sa.Integer),
        sa.Column("section", sa.Text),
        sa.Column("machine_group", sa.Text),
        sa.Column("workers", sa.Integer),
        sa.Column("machines", sa.Integer),
        sa.Column("hours_used", sa.Double),
        sa.Column("hours_available", sa.Double),
    )
    op.create_index("ix_report_staffing", "report_staffing", ["plan_id"])
    op.create_table(
        "report_material_use",
        sa.Column("plan_id", sa.Integer),
        sa.Column("material", sa.Text),
        sa.Column("kind", sa.Text),
        sa.Column("used", sa.Double),
        sa.Column("available", sa.Double),
        sa.Column("cost", sa.Double),
    )
    op.create_index("ix_report_material_use", "report_material_use", ["plan_id"])
    op.create_table(
        "report_production_profit",
        sa.Column("plan_id", sa.Integer),
        sa.Column("revenue", sa.Double),
        sa.Column("material_cost", sa.Double),
        sa.Column("machine_cost", sa.Double),
        sa.Column("launch_cost", sa.Double),
        sa.Column("fixed_cost", sa.Double),
        sa.Column("profit", sa.Double),
        sa.Column("relaxation", sa.Double),
    )
    op.create_index("ix_report_production_profit", "report_production_profit", ["plan_id"])
    op.create_table(
        "report_conveyor_load",
        sa.Column("plan_id", sa.Integer),
        sa.Column("day", sa.Integer),
        sa.Column("resource", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("resource_days", sa.Double),
        sa.Column("quantity", sa.Double),
        sa.Column("date", sa.Date),
        sa.Column("output", sa.Double),
    )
    op.create_index("ix_report_conveyor_load", "report_conveyor_load", ["plan_id"])
    op.create_table(
        "report_conveyor_queue",
        sa.Column("plan_id", sa.Integer),
        sa.Column("day", sa.Integer),
        sa.Column("date", sa.Date),
        sa.Column("operation", sa.Text),
        sa.Column("part", sa.Text),
        sa.Column("waiting", sa.Double),
        sa.Column("due", sa.Double),
    )
    op.create_index("ix_report_conveyor_queue", "report_conveyor_queue", ["plan_id"])
    op.create_table(
        "report_conveyor_phase",
        sa.Column("plan_id", sa.Integer),
        sa.Column("phase", sa.Integer),
        sa.Column("start_shift", sa.Double),
        sa.Column("end_shift", sa.Double),
        sa.Column("margin_per_shift", sa.Double),
        sa.Column("margin", sa.Double),
        sa.Column("operations", sa.Text),
        sa.Column("ends_when", sa.Text),
    )
    op.create_index("ix_report_conveyor_phase", "report_conveyor_phase", ["plan_id"])
    op.create_table(
        "report_equipment",
        sa.Column("plan_id", sa.Integer),
        sa.Column("resource", sa.Text),
        sa.Column("count", sa.Double),
        sa.Column("installed", sa.Double),
        sa.Column("to_buy", sa.Double),
        sa.Column("cost", sa.Double),
        sa.Column("cost_to_buy", sa.Double),
    )
    op.create_index("ix_report_equipment", "report_equipment", ["plan_id"])
    op.create_table(
        "report_equipment_load",
        sa.Column("plan_date", sa.Date),
        sa.Column("line", sa.Text),
        sa.Column("day", sa.Integer),
        sa.Column("resource", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("resource_days", sa.Double),
        sa.Column("quantity", sa.Double),
        sa.Column("output", sa.Double),
    )
    op.create_index("ix_report_equipment_load", "report_equipment_load", ["plan_date", "line"])
    op.create_table(
        "report_capital",
        sa.Column("plan_id", sa.Integer),
        sa.Column("goal", sa.Text),
        sa.Column("income", sa.Double),
        sa.Column("risk", sa.Double),
        sa.Column("spend", sa.Double),
        sa.Column("unspent", sa.Double),
    )
    op.create_index("ix_report_capital", "report_capital", ["plan_id"])
    op.create_table(
        "report_capital_purchase",
        sa.Column("plan_id", sa.Integer),
        sa.Column("day", sa.Integer),
        sa.Column("operation", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("spend", sa.Double),
    )
    op.create_index("ix_report_capital_purchase", "report_capital_purchase", ["plan_id"])
    op.create_table(
        "report_capital_product",
        sa.Column("plan_id", sa.Integer),
        sa.Column("operation", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("material_cost", sa.Double),
        sa.Column("share", sa.Double),
        sa.Column("income", sa.Double),
    )
    op.create_index("ix_report_capital_product", "report_capital_product", ["plan_id"])
    op.create_table(
        "report_capital_frontier",
        sa.Column("plan_id", sa.Integer),
        sa.Column("income", sa.Double),
        sa.Column("risk", sa.Double),
    )
    op.create_index("ix_report_capital_frontier", "report_capital_frontier", ["plan_id"])
    op.create_table(
        "report_capital_load",
        sa.Column("plan_id", sa.Integer),
        sa.Column("day", sa.Integer),
        sa.Column("resource", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("resource_days", sa.Double),
        sa.Column("quantity", sa.Double),
        sa.Column("output", sa.Double),
    )
    op.create_index("ix_report_capital_load", "report_capital_load", ["plan_id"])
    op.create_table(
        "report_od",
        sa.Column("plan_date", sa.Date),
        sa.Column("fleet", sa.Text),
        sa.Column("route", sa.Text),
        sa.Column("direction", sa.Text),
        sa.Column("origin_sequence", sa.Integer),
        sa.Column("destination_sequence", sa.Integer),
        sa.Column("origin", sa.Text),
        sa.Column("destination", sa.Text),
        sa.Column("lower", sa.Double),
        sa.Column("estimate", sa.Double),
        sa.Column("upper", sa.Double),
    )
    op.create_index("ix_report_od", "report_od", ["plan_date", "fleet"])
    op.create_table(
        "report_bus_allocation",
        sa.Column("plan_id", sa.Integer),
        sa.Column("route", sa.Text),
        sa.Column("buses", sa.Integer),
        sa.Column("headway_minutes", sa.Double),
        sa.Column("waiting_minutes", sa.Double),
        sa.Column("current_buses", sa.Integer),
        sa.Column("current_waiting_minutes", sa.Double),
        sa.Column("riders", sa.Double),
        sa.Column("peak_load", sa.Double),
        sa.Column("capacity", sa.Double),
        sa.Column("first_off_waiting_minutes", sa.Double),
        sa.Column("last_off_waiting_minutes", sa.Double),
    )
    op.create_index("ix_report_bus_allocation", "report_bus_allocation", ["plan_id"])
    op.create_table(
        "report_bus_load",
        sa.Column("plan_id", sa.Integer),
        sa.Column("route", sa.Text),
        sa.Column("direction", sa.Text),
        sa.Column("position", sa.Integer),
        sa.Column("stop", sa.Text),
        sa.Column("riders", sa.Double),
        sa.Column("mean_load", sa.Double),
        sa.Column("peak_load", sa.Double),
        sa.Column("capacity", sa.Double),
    )
    op.create_index("ix_report_bus_load", "report_bus_load", ["plan_id"])
    op.create_table(
        "report_closure",
        sa.Column("plan_id", sa.Integer),
        sa.Column("route", sa.Text),
        sa.Column("buses_kept", sa.Integer),
        sa.Column("buses_released", sa.Integer),
        sa.Column("buses_spare", sa.Integer),
        sa.Column("headway_minutes", sa.Double),
        sa.Column("waiting_caused", sa.Double),
        sa.Column("back_at", sa.Text),
    )
    op.create_index("ix_report_closure", "report_closure", ["plan_id"])
    op.create_table(
        "report_closure_summary",
        sa.Column("plan_id", sa.Integer),
        sa.Column("bridge_buses", sa.Integer),
        sa.Column("riders", sa.Double),
        sa.Column("riders_carried", sa.Double),
        sa.Column("riders_to_metro", sa.Double),
        sa.Column("waiting_without_bridge", sa.Double),
        sa.Column("waiting_saved", sa.Double),
        sa.Column("waiting_caused", sa.Double),
        sa.Column("waiting_added", sa.Double),
        sa.Column("bridge_clears_at", sa.Text),
        sa.Column("queues_clear_at", sa.Text),
    )
    op.create_index("ix_report_closure_summary", "report_closure_summary", ["plan_id"])
    op.create_table(
        "report_schedule",
        sa.Column("plan_id", sa.Integer),
        sa.Column("job", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("machine", sa.Text),
        sa.Column("start", sa.Double),
        sa.Column("finish", sa.Double),
        sa.Column("slack", sa.Double),
        sa.Column("free_slack", sa.Double),
        sa.Column("critical", sa.Boolean),
        sa.Column("started", sa.Boolean),
    )
    op.create_index("ix_report_schedule", "report_schedule", ["plan_id"])
    op.create_table(
        "report_schedule_night",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("machine", sa.Text),
        sa.Column("start", sa.Double),
        sa.Column("finish", sa.Double),
        sa.Column("slack", sa.Double),
        sa.Column("free_slack", sa.Double),
        sa.Column("critical", sa.Boolean),
        sa.Column("started", sa.Boolean),
    )
    op.create_index(
        "ix_report_schedule_night", "report_schedule_night", ["plan_date", "model", "unit"]
    )
    op.create_table(
        "report_project_order",
        sa.Column("plan_id", sa.Integer),
        sa.Column("predecessor", sa.Text),
        sa.Column("successor", sa.Text),
        sa.Column("is_link", sa.Boolean),
    )
    op.create_index("ix_report_project_order", "report_project_order", ["plan_id"])
    op.create_table(
        "report_project_intervals",
        sa.Column("plan_id", sa.Integer),
        sa.Column("alternatives", sa.Integer),
        sa.Column("best_case_least", sa.Double),
        sa.Column("best_case_most", sa.Double),
        sa.Column("worst_case_least", sa.Double),
        sa.Column("worst_case_most", sa.Double),
        sa.Column("exact", sa.Boolean),
        sa.Column("polyhedra", sa.Integer),
        sa.Column("most_regret", sa.Double),
        sa.Column("covered_reach", sa.Double),
        sa.Column("covered_share", sa.Double),
    )
    op.create_index("ix_report_project_intervals", "report_project_intervals", ["plan_id"])
    op.create_table(
        "report_project_alternatives",
        sa.Column("plan_id", sa.Integer),
        sa.Column("alternative", sa.Integer),
        sa.Column("predecessor", sa.Text),
        sa.Column("successor", sa.Text),
    )
    op.create_index("ix_report_project_alternatives", "report_project_alternatives", ["plan_id"])
    op.create_table(
        "report_project_polyhedra",
        sa.Column("plan_id", sa.Integer),
        sa.Column("polyhedron", sa.Integer),
        sa.Column("alternative", sa.Integer),
        sa.Column("inequality", sa.Integer),
        sa.Column("job", sa.Text),
        sa.Column("coefficient", sa.Double),
        sa.Column("at_most", sa.Double),
    )
    op.create_index("ix_report_project_polyhedra", "report_project_polyhedra", ["plan_id"])
    op.create_table(
        "report_project_arrivals",
        sa.Column("plan_id", sa.Integer),
        sa.Column("job", sa.Text),
        sa.Column("arrives_after", sa.Double),
        sa.Column("arrives_by", sa.Double),
        sa.Column("objective_after", sa.Double),
        sa.Column("objective_by", sa.Double),
        sa.Column("goes_after", sa.Text),
        sa.Column("goes_before", sa.Text),
        sa.Column("proved", sa.Boolean),
    )
    op.create_index("ix_report_project_arrivals", "report_project_arrivals", ["plan_id"])
    op.create_table(
        "report_spare_time",
        sa.Column("plan_id", sa.Integer),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("base", sa.Double),
        sa.Column("lower", sa.Double),
        sa.Column("upper", sa.Double),
    )
    op.create_index("ix_report_spare_time", "report_spare_time", ["plan_id"])
    op.create_table(
        "report_shop_stability",
        sa.Column("plan_id", sa.Integer),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("keeps", sa.Text),
        sa.Column("base", sa.Double),
        sa.Column("lower", sa.Double),
        sa.Column("upper", sa.Double),
        sa.Column("lower_exact", sa.Boolean),
        sa.Column("upper_exact", sa.Boolean),
    )
    op.create_index("ix_report_shop_stability", "report_shop_stability", ["plan_id"])
    op.create_table(
        "report_shop_cancellation",
        sa.Column("plan_id", sa.Integer),
        sa.Column("job", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("makespan", sa.Double),
        sa.Column("structural", sa.Boolean),
        sa.Column("functional", sa.Boolean),
    )
    op.create_index("ix_report_shop_cancellation", "report_shop_cancellation", ["plan_id"])
    op.create_table(
        "report_shop_disruption",
        sa.Column("plan_id", sa.Integer),
        sa.Column("shifts", sa.Integer),
        sa.Column("dropped", sa.Integer),
        sa.Column("added", sa.Integer),
        sa.Column("structural", sa.Double),
        sa.Column("functional", sa.Double),
    )
    op.create_index("ix_report_shop_disruption", "report_shop_disruption", ["plan_id"])
    op.create_table(
        "report_shop_indicator",
        sa.Column("plan_date", sa.Date),
        sa.Column("shop", sa.Text),
        sa.Column("indicator", sa.Text),
        sa.Column("value", sa.Double),
        sa.Column("worst", sa.Double),
        sa.Column("within_limit", sa.Boolean),
    )
    op.create_index("ix_report_shop_indicator", "report_shop_indicator", ["plan_date", "shop"])
    op.create_table(
        "report_shop_machine",
        sa.Column("plan_date", sa.Date),
        sa.Column("shop", sa.Text),
        sa.Column("machine", sa.Text),
        sa.Column("work", sa.Double),
        sa.Column("structural_downtime", sa.Double),
        sa.Column("functional_downtime", sa.Double),
    )
    op.create_index("ix_report_shop_machine", "report_shop_machine", ["plan_date", "shop"])
    op.create_table(
        "report_shop_deferred",
        sa.Column("plan_date", sa.Date),
        sa.Column("shop", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("machine", sa.Text),
        sa.Column("start", sa.Double),
    )
    op.create_index("ix_report_shop_deferred", "report_shop_deferred", ["plan_date", "shop"])
    op.create_table(
        "report_decision",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("decision", sa.Text),
        sa.Column("evidence", sa.Text),
        sa.Column("reason", sa.Text),
        sa.Column("plan_id", sa.Integer),
        sa.Column("objective", sa.Double),
        sa.Column("regret_bound", sa.Double),
        sa.Column("tolerance", sa.Double),
        sa.Column("tolerance_used", sa.Double),
        sa.Column("unstable", sa.Boolean),
        sa.Column("instability", sa.Text),
        sa.Column("replanned_for", sa.Text),
        sa.Column("warnings", sa.Integer),
        sa.PrimaryKeyConstraint("model", "unit", "plan_date"),
    )
    op.create_index("ix_report_decision", "report_decision", ["plan_date", "model", "unit"])
    op.create_table(
        "report_replan_request",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("reason", sa.Text),
        sa.Column("settled_at", sa.DateTime(timezone=True)),
        sa.Column("job", sa.Text),
        sa.PrimaryKeyConstraint("model", "unit", "plan_date"),
    )
    op.create_index(
        "ix_report_replan_request", "report_replan_request", ["plan_date", "model", "unit"]
    )
    op.create_table(
        "report_plan",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("status", sa.Text),
        sa.Column("objective", sa.Double),
        sa.Column("bound", sa.Double),
        sa.Column("previous_plan_id", sa.Integer),
        sa.Column("gain", sa.Double),
        sa.Column("changed_share", sa.Double),
        sa.Column("inputs", sa.Text),
        sa.Column("settings", sa.Text),
        sa.Column("plan_id", sa.Integer, primary_key=True),
        sa.Column("superseded_at", sa.DateTime(timezone=True)),
    )
    op.create_index("ix_report_plan", "report_plan", ["plan_date", "model", "unit"])
    op.create_table(
        "report_alert",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("severity", sa.Text),
        sa.Column("kind", sa.Text),
        sa.Column("message", sa.Text),
        sa.Column("alert_id", sa.Integer, primary_key=True),
        sa.Column("delivered_at", sa.DateTime(timezone=True)),
    )
    op.create_index("ix_report_alert", "report_alert", ["plan_date", "model", "unit"])
    op.create_table(
        "report_validation",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("table_name", sa.Text),
        sa.Column("column_name", sa.Text),
        sa.Column("severity", sa.Text),
        sa.Column("message", sa.Text),
        sa.Column("row_count", sa.Integer),
        sa.Column("examples", sa.Text),
    )
    op.create_index("ix_report_validation", "report_validation", ["plan_date", "model", "unit"])
    op.create_table(
        "report_headroom",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("old_value", sa.Double),
        sa.Column("new_value", sa.Double),
        sa.Column("share", sa.Double),
    )
    op.create_index("ix_report_headroom", "report_headroom", ["plan_date", "model", "unit"])
    op.create_table(
        "report_margin",
        sa.Column("plan_id", sa.Integer),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("keeps", sa.Text),
        sa.Column("base", sa.Double),
        sa.Column("lower", sa.Double),
        sa.Column("upper", sa.Double),
        sa.Column("exact", sa.Boolean),
        sa.Column("lower_exact", sa.Boolean),
        sa.Column("upper_exact", sa.Boolean),
        sa.Column("below", sa.Text),
        sa.Column("above", sa.Text),
    )
    op.create_index("ix_report_margin", "report_margin", ["plan_id"])
    op.create_table(
        "report_change",
        sa.Column("plan_id", sa.Integer),
        sa.Column("item", sa.Text),
        sa.Column("old_value", sa.Double),
        sa.Column("new_value", sa.Double),
        sa.Column("change", sa.Text),
    )
    op.create_index("ix_report_change", "report_change", ["plan_id"])
    op.create_table(
        "report_breakpoint",
        sa.Column("plan_id", sa.Integer),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("value", sa.Double),
        sa.Column("objective", sa.Double),
        sa.Column("change", sa.Text),
    )
    op.create_index("ix_report_breakpoint", "report_breakpoint", ["plan_id"])
    op.create_table(
        "report_worth",
        sa.Column("plan_id", sa.Integer),
        sa.Column("parameter", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("step", sa.Double),
        sa.Column("gain", sa.Double),
        sa.Column("gain_bound", sa.Double),
    )
    op.create_index("ix_report_worth", "report_worth", ["plan_id"])
    op.create_table(
        "steadyplan_document",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sa.Column("stored_at", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "steadyplan_channel",
        sa.Column("channel", sa.Text, primary_key=True),
        sa.Column("last_alert_id", sa.Integer, nullable=False),
    )
    op.create_table(
        "steadyplan_delivery",
        sa.Column("channel", sa.Text),
        sa.Column("alert_id", sa.Integer),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("claimed_until", sa.DateTime(timezone=True)),
        sa.Column("sent_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("channel", "alert_id"),
    )
    op.create_table(
        "steadyplan_night",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("final", sa.Boolean, nullable=False),
        sa.Column("job", sa.Text, nullable=False),
        sa.Column("standing", sa.Text),
        sa.PrimaryKeyConstraint("model", "unit", "plan_date"),
    )
