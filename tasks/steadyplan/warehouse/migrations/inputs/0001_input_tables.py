"""The input tables."""

import sqlalchemy as sa

from steadyplan.warehouse.migrations import create_input_table

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_input_table(
        "plants",
        ["plant", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("procurement_rate", sa.Double),
        sa.Column("fixed_cost", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "products",
        ["plant", "product", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("demand_limit", sa.Double),
        sa.Column("whole_units", sa.Boolean),
        sa.Column("launch_cost", sa.Double),
        sa.Column("parts", sa.Integer),
        sa.Column("shared_parts", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "product_prices",
        ["plant", "product", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("price", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "orders",
        ["plant", "order_id", "product", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("order_id", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("kind", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "production_pins",
        ["plant", "product", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "materials",
        ["plant", "material", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("material", sa.Text),
        sa.Column("available", sa.Double),
        sa.Column("kind", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "material_prices",
        ["plant", "material", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("material", sa.Text),
        sa.Column("price", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "bill_of_materials",
        ["plant", "product", "material", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("material", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "sections",
        ["plant", "section", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("section", sa.Text),
        sa.Column("workers", sa.Integer),
        sa.Column("utilisation", sa.Double),
        sa.Column("wage", sa.Double),
        sa.Column("wage_factor", sa.Double),
        sa.Column("overhead_rate", sa.Double),
        sa.Column("fixed_cost", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "machine_groups",
        ["plant", "machine_group", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("machine_group", sa.Text),
        sa.Column("machines", sa.Integer),
        sa.Column("hours", sa.Double),
        sa.Column("section", sa.Text),
        sa.Column("availability", sa.Double),
        sa.Column("machines_per_worker", sa.Double),
        sa.Column("upkeep_cost", sa.Double),
        sa.Column("tooling_cost", sa.Double),
        sa.Column("purchase_price", sa.Double),
        sa.Column("depreciation_rate", sa.Double),
        sa.Column("energy_cost", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "routings",
        ["plant", "product", "machine_group", "valid_from"],
        sa.Column("plant", sa.Text),
        sa.Column("product", sa.Text),
        sa.Column("machine_group", sa.Text),
        sa.Column("hours", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "lines",
        ["line", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("days", sa.Integer),
        sa.Column("start_date", sa.Date),
        sa.Column("same_day_transfer", sa.Boolean),
        sa.Column("max_age_days", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_operations",
        ["line", "operation", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("queue", sa.Double),
        sa.Column("margin", sa.Double),
        sa.Column("plan_minimum", sa.Double),
        sa.Column("demand_limit", sa.Double),
        sa.Column("completed", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_flows",
        ["line", "source", "target", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("source", sa.Text),
        sa.Column("target", sa.Text),
        sa.Column("share", sa.Double),
        sa.Column("per_unit", sa.Double),
        sa.Column("stock", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_resources",
        ["line", "resource", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("count", sa.Double),
        sa.Column("availability", sa.Double),
        sa.Column("cost", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_rates",
        ["line", "resource", "operation", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("rate", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_usage",
        ["line", "resource", "operation", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("time_per_unit", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_arrivals",
        ["line", "operation", "day", "age_days", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("quantity", sa.Double),
        sa.Column("day", sa.Integer),
        sa.Column("age_days", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_queue_ages",
        ["line", "operation", "age_days", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("age_days", sa.Integer),
        sa.Column("quantity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_money",
        ["line", "scenario", "day", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("amount", sa.Double),
        sa.Column("day", sa.Integer),
        sa.Column("scenario", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_material_prices",
        ["line", "operation", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("price", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_scenarios",
        ["line", "scenario", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("scenario", sa.Text),
        sa.Column("probability", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_scenario_margins",
        ["line", "scenario", "operation", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("scenario", sa.Text),
        sa.Column("operation", sa.Text),
        sa.Column("scenario_margin", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "line_goals",
        ["line", "valid_from"],
        sa.Column("line", sa.Text),
        sa.Column("goal", sa.Text),
        sa.Column("income_floor", sa.Double),
        sa.Column("risk_cap", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "fleets",
        ["fleet", "valid_from"],
        sa.Column("fleet", sa.Text),
        sa.Column("buses", sa.Integer),
        sa.Column("start_time", sa.Text),
        sa.Column("end_time", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "routes",
        ["fleet", "route", "valid_from"],
        sa.Column("fleet", sa.Text),
        sa.Column("route", sa.Text),
        sa.Column("cycle_minutes", sa.Double),
        sa.Column("capacity", sa.Double),
        sa.Column("min_buses", sa.Integer),
        sa.Column("max_buses", sa.Integer),
        sa.Column("current_buses", sa.Integer),
        sa.Column("counted_share", sa.Double),
        sa.Column("transfer_minutes", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "route_pins",
        ["fleet", "route", "valid_from"],
        sa.Column("fleet", sa.Text),
        sa.Column("route", sa.Text),
        sa.Column("buses", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "passenger_counts",
        ["service_date"],
        sa.Column("service_date", sa.Date),
        sa.Column("route", sa.Text),
        sa.Column("direction", sa.Text),
        sa.Column("trip", sa.Text),
        sa.Column("departure_time", sa.Text),
        sa.Column("end_time", sa.Text),
        sa.Column("stop_sequence", sa.Integer),
        sa.Column("stop", sa.Text),
        sa.Column("boardings", sa.Double),
        sa.Column("alightings", sa.Double),
    )
    create_input_table(
        "closures",
        ["closure", "valid_from"],
        sa.Column("closure", sa.Text),
        sa.Column("metro_line", sa.Text),
        sa.Column("from_station", sa.Text),
        sa.Column("to_station", sa.Text),
        sa.Column("start_time", sa.Text),
        sa.Column("minutes", sa.Double),
        sa.Column("fleet", sa.Text),
        sa.Column("retention", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "metro_stations",
        ["metro_line", "stop_sequence", "valid_from"],
        sa.Column("metro_line", sa.Text),
        sa.Column("stop_sequence", sa.Integer),
        sa.Column("station", sa.Text),
        sa.Column("bus_minutes", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "metro_flows",
        ["metro_line", "origin", "destination", "start_time", "valid_from"],
        sa.Column("metro_line", sa.Text),
        sa.Column("origin", sa.Text),
        sa.Column("destination", sa.Text),
        sa.Column("riders_per_hour", sa.Double),
        sa.Column("start_time", sa.Text),
        sa.Column("end_time", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "projects",
        ["project", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("objective", sa.Text),
        sa.Column("preemptive", sa.Boolean),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_jobs",
        ["project", "job", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("duration", sa.Double),
        sa.Column("duration_low", sa.Double),
        sa.Column("duration_high", sa.Double),
        sa.Column("weight", sa.Double),
        sa.Column("release", sa.Double),
        sa.Column("actual_start", sa.Double),
        sa.Column("actual_finish", sa.Double),
        sa.Column("standby", sa.Boolean),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_links",
        ["project", "predecessor", "successor", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("predecessor", sa.Text),
        sa.Column("successor", sa.Text),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_resources",
        ["project", "resource", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("capacity", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_demands",
        ["project", "job", "resource", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("resource", sa.Text),
        sa.Column("amount", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_budgets",
        ["project", "budget", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("budget", sa.Text),
        sa.Column("at_most", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_budget_jobs",
        ["project", "budget", "job", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("budget", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("coefficient", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_speedups",
        ["project", "job", "machines", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("machines", sa.Integer),
        sa.Column("speedup", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_machine_counts",
        ["project", "start", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("start", sa.Double),
        sa.Column("machine_count", sa.Integer),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_machines",
        ["project", "machine", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("machine", sa.Text),
        sa.Column("machine_speed", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "project_job_speeds",
        ["project", "job", "machine", "valid_from"],
        sa.Column("project", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("machine", sa.Text),
        sa.Column("job_speed", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shop_operations",
        ["shop", "job", "step", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("step", sa.Integer),
        sa.Column("machine", sa.Text),
        sa.Column("duration", sa.Double),
        sa.Column("actual_start", sa.Double),
        sa.Column("actual_finish", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shops",
        ["shop", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("horizon", sa.Double),
        sa.Column("rule", sa.Text),
        sa.Column("now", sa.Double),
        sa.Column("shift_weight", sa.Double),
        sa.Column("drop_weight", sa.Double),
        sa.Column("add_weight", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shop_jobs",
        ["shop", "job", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("job", sa.Text),
        sa.Column("release", sa.Double),
        sa.Column("due", sa.Double),
        sa.Column("weight", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shop_outages",
        ["shop", "machine", "start", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("machine", sa.Text),
        sa.Column("start", sa.Double),
        sa.Column("duration", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
    create_input_table(
        "shop_limits",
        ["shop", "indicator", "valid_from"],
        sa.Column("shop", sa.Text),
        sa.Column("indicator", sa.Text),
        sa.Column("worst", sa.Double),
        sa.Column("weight", sa.Double),
        sa.Column("valid_from", sa.Date),
        sa.Column("valid_to", sa.Date),
    )
