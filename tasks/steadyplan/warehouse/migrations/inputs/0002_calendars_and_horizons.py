"""Input tables and columns for planning in calendar time."""

import sqlalchemy as sa
from alembic import op

from steadyplan.warehouse.migrations import add_input_columns, create_input_table

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    create_input_table(
        "fleet_vehicles",
        ["fleet", "vehicle_type", "valid_from"],
        sa.Column("fleet", sa.Text),
        sa.Column("vehicle_type", sa.Text),
        sa.Column("buses", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns(
        "fleets",
        sa.Column("day_type", sa.Text),
        sa.Column("headways", sa.Text),
        sa.Column("bus_cost", sa.Double),
    )
    create_input_table(
        "forecasts",
        ["plant", "product", "date", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("date", sa.Date),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_calendar",
        ["line", "entry", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("entry", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("weekdays", sa.Text),
        sa.Column("first_day", sa.Date),
        sa.Column("last_day", sa.Date),
        sa.Column("share", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns("materials", sa.Column("lead_days", sa.Double))
    add_input_columns(
        "orders",
        sa.Column("due_date", sa.Date),
        sa.Column("shipped", sa.Double),
        sa.Column("priority", sa.Double),
    )
    add_input_columns("passenger_counts", sa.Column("stayed_aboard", sa.Double))
    create_input_table(
        "plant_calendar",
        ["plant", "entry", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("entry", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("weekdays", sa.Text),
        sa.Column("first_day", sa.Date),
        sa.Column("last_day", sa.Date),
        sa.Column("share", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "plant_horizons",
        ["plant", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("periods", sa.Integer),
        sa.Column("period_days", sa.Integer),
        sa.Column("start_date", sa.Date),
        sa.Column("firm_periods", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns(
        "products",
        sa.Column("holding_cost", sa.Double),
        sa.Column("setup_cost", sa.Double),
        sa.Column("min_lot", sa.Double),
        sa.Column("lead_periods", sa.Integer),
        sa.Column("safety_stock", sa.Double),
        sa.Column("max_stock", sa.Double),
        sa.Column("closing_stock", sa.Double),
        sa.Column("late_cost", sa.Double),
    )
    create_input_table(
        "project_calendar",
        ["project", "entry", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("entry", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("weekdays", sa.Text),
        sa.Column("first_day", sa.Date),
        sa.Column("last_day", sa.Date),
        sa.Column("share", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns("project_jobs", sa.Column("fixed_start", sa.Double))
    add_input_columns("projects", sa.Column("start_date", sa.Date), sa.Column("now", sa.Double))
    create_input_table(
        "receipts",
        ["plant", "receipt_id", "item", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("receipt_id", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("date", sa.Date),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns(
        "routes",
        sa.Column("max_headway_minutes", sa.Double),
        sa.Column("max_load", sa.Double),
        sa.Column("vehicle_type", sa.Text),
    )
    add_input_columns("routings", sa.Column("setup_hours", sa.Double))
    create_input_table(
        "service_days",
        ["date", "valid_from"],
        sa.Column("date", sa.Date),
        sa.Column("day_type", sa.Text),
        sa.Column("derived", sa.Boolean),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shop_calendar",
        ["shop", "entry", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("entry", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("weekdays", sa.Text),
        sa.Column("first_day", sa.Date),
        sa.Column("last_day", sa.Date),
        sa.Column("start_time", sa.Text),
        sa.Column("end_time", sa.Text),
        sa.Column("share", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    add_input_columns("shop_jobs", sa.Column("standby", sa.Boolean))
    add_input_columns("shop_operations", sa.Column("fixed_start", sa.Double))
    add_input_columns(
        "shops", sa.Column("start", sa.DateTime(timezone=False)), sa.Column("objective", sa.Text)
    )
    op.create_table(
        "steadyplan_load",
        sa.Column("load_id", sa.Integer, nullable=False),
        sa.Column("loaded_at", sa.DateTime(timezone=True)),
        sa.Column("command", sa.Text, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("unit_change", sa.Text),
        sa.Column("undone_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("load_id"),
    )
    op.create_table(
        "steadyplan_load_step",
        sa.Column("load_id", sa.Integer, nullable=False),
        sa.Column("step", sa.Integer, nullable=False),
        sa.Column("table_name", sa.Text, nullable=False),
        sa.Column("removed", sa.LargeBinary, nullable=False),
        sa.Column("added", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("load_id", "step"),
    )
    create_input_table(
        "stocks",
        ["plant", "item", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("item", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "timetable",
        ["route", "day_type", "direction", "trip", "valid_from"],
        sa.Column("route", sa.Text),
        sa.Column("day_type", sa.Text),
        sa.Column("direction", sa.Text),
        sa.Column("trip", sa.Text),
        sa.Column("departure_time", sa.Text),
        sa.Column("derived", sa.Boolean),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "trips_run",
        ["service_date"],
        sa.Column("service_date", sa.Date),
        sa.Column("route", sa.Text),
        sa.Column("direction", sa.Text),
        sa.Column("trip", sa.Text),
        sa.Column("departure_time", sa.Text),
    )
