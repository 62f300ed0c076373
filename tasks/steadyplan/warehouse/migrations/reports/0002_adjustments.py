"""Report tables and columns for adjustments and for planning in calendar time."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "report_bus_alternative",
        sa.Column("plan_id", sa.Integer),
        sa.Column("alternative", sa.Integer),
        sa.Column("matrices", sa.Text),
        sa.Column("regret", sa.Double),
        sa.Column("route", sa.Text),
        sa.Column("buses", sa.Integer),
    )
    op.create_index("ix_report_bus_alternative", "report_bus_alternative", ["plan_id"])
    op.add_column("report_capital", sa.Column("spent_before", sa.Double))
    op.add_column("report_capital", sa.Column("foreseen_income", sa.Double))
    op.add_column("report_capital_purchase", sa.Column("date", sa.Date))
    op.create_table(
        "report_capital_scenario",
        sa.Column("plan_id", sa.Integer),
        sa.Column("scenario", sa.Text),
        sa.Column("probability", sa.Double),
        sa.Column("money", sa.Double),
        sa.Column("spend", sa.Double),
        sa.Column("income", sa.Double),
        sa.Column("risk", sa.Double),
    )
    op.create_index("ix_report_capital_scenario", "report_capital_scenario", ["plan_id"])
    op.create_table(
        "report_capital_scenario_purchase",
        sa.Column("plan_id", sa.Integer),
        sa.Column("scenario", sa.Text),
        sa.Column("day", sa.Integer),
        sa.Column("operation", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("spend", sa.Double),
        sa.Column("date", sa.Date),
    )
    op.create_index(
        "ix_report_capital_scenario_purchase", "report_capital_scenario_purchase", ["plan_id"]
    )
    op.add_column("report_change", sa.Column("cause", sa.Text))
    op.add_column("report_decision", sa.Column("adjusted", sa.Boolean))
    op.add_column("report_decision", sa.Column("band_used", sa.Double))
    op.add_column("report_decision", sa.Column("routine", sa.Boolean))
    op.add_column("report_decision", sa.Column("notices", sa.Integer))
    op.add_column("report_headroom", sa.Column("planned", sa.Boolean))
    op.add_column("report_headroom", sa.Column("move", sa.Text))
    op.create_table(
        "report_machine_load",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("period_start", sa.Date),
        sa.Column("machine_group", sa.Text),
        sa.Column("hours_used", sa.Double),
        sa.Column("hours_available", sa.Double),
        sa.Column("workers", sa.Integer),
    )
    op.create_index("ix_report_machine_load", "report_machine_load", ["plan_date", "model", "unit"])
    op.create_table(
        "report_master_plan",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("plan_id", sa.Integer),
        sa.Column("period_start", sa.Date),
        sa.Column("product", sa.Text),
        sa.Column("make", sa.Double),
        sa.Column("ship", sa.Double),
        sa.Column("closing_stock", sa.Double),
        sa.Column("firm", sa.Boolean),
    )
    op.create_index("ix_report_master_plan", "report_master_plan", ["plan_date", "model", "unit"])
    op.create_table(
        "report_master_profit",
        sa.Column("plan_id", sa.Integer),
        sa.Column("revenue", sa.Double),
        sa.Column("purchases", sa.Double),
        sa.Column("machine_time", sa.Double),
        sa.Column("setups", sa.Double),
        sa.Column("launches", sa.Double),
        sa.Column("holding", sa.Double),
        sa.Column("lateness", sa.Double),
        sa.Column("missing_stock", sa.Double),
        sa.Column("fixed_costs", sa.Double),
        sa.Column("profit", sa.Double),
    )
    op.create_index("ix_report_master_profit", "report_master_profit", ["plan_id"])
    op.create_table(
        "report_notice",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("topic", sa.Text),
        sa.Column("severity", sa.Text),
        sa.Column("message", sa.Text),
        sa.Column("size", sa.Double),
        sa.Column("told_size", sa.Double),
    )
    op.create_index("ix_report_notice", "report_notice", ["plan_date", "model", "unit"])
    op.add_column("report_od", sa.Column("likely_lower", sa.Double))
    op.add_column("report_od", sa.Column("likely_upper", sa.Double))
    op.create_table(
        "report_order_promise",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("order_id", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("due_date", sa.Date),
        sa.Column("promised_date", sa.Date),
        sa.Column("late_quantity", sa.Double),
        sa.Column("reason", sa.Text),
    )
    op.create_index(
        "ix_report_order_promise", "report_order_promise", ["plan_date", "model", "unit"]
    )
    op.create_table(
        "report_purchase",
        sa.Column("plan_date", sa.Date),
        sa.Column("model", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("material", sa.Text),
        sa.Column("order_date", sa.Date),
        sa.Column("period_start", sa.Date),
        sa.Column("quantity", sa.Double),
    )
    op.create_index("ix_report_purchase", "report_purchase", ["plan_date", "model", "unit"])
    op.add_column("report_schedule", sa.Column("start_at", sa.DateTime(timezone=False)))
    op.add_column("report_schedule", sa.Column("finish_at", sa.DateTime(timezone=False)))
    op.add_column("report_schedule_night", sa.Column("start_at", sa.DateTime(timezone=False)))
    op.add_column("report_schedule_night", sa.Column("finish_at", sa.DateTime(timezone=False)))
    op.create_table(
        "report_shop_arrivals",
        sa.Column("plan_id", sa.Integer),
        sa.Column("job", sa.Text),
        sa.Column("arrives_from", sa.Double),
        sa.Column("arrives_by", sa.Double),
        sa.Column("arrives_from_at", sa.DateTime(timezone=False)),
        sa.Column("arrives_by_at", sa.DateTime(timezone=False)),
        sa.Column("places", sa.Text),
        sa.Column("shifts", sa.Integer),
        sa.Column("makespan", sa.Double),
        sa.Column("lateness", sa.Double),
        sa.Column("work_in_progress", sa.Double),
        sa.Column("cycle_time", sa.Double),
        sa.Column("utilisation", sa.Double),
        sa.Column("functional", sa.Boolean),
        sa.Column("proved", sa.Boolean),
    )
    op.create_index("ix_report_shop_arrivals", "report_shop_arrivals", ["plan_id"])
    op.add_column("report_shop_deferred", sa.Column("start_at", sa.DateTime(timezone=False)))
    op.create_table(
        "report_shortfall",
        sa.Column("plan_id", sa.Integer),
        sa.Column("item", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("wanted", sa.Double),
        sa.Column("planned", sa.Double),
        sa.Column("reason", sa.Text),
    )
    op.create_index("ix_report_shortfall", "report_shortfall", ["plan_id"])
    op.create_table(
        "steadyplan_retirement",
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("since", sa.Date, nullable=False),
        sa.Column("last_night", sa.Date, nullable=False),
        sa.PrimaryKeyConstraint("model", "unit"),
    )
    op.create_table(
        "steadyplan_unfinished",
        sa.Column("plan_date", sa.Date, nullable=False),
        sa.Column("model", sa.Text, nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("job", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("model", "unit", "plan_date"),
    )
    op.execute("UPDATE report_decision SET adjusted = FALSE, routine = FALSE, notices = 0")
