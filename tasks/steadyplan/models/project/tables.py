"""The tables that describe a project. Times are in any one unit, counted from its start."""

from steadyplan.tables import Column, InputTable, Kind, Reference

_PROJECT = Column("project", Kind.TEXT, "The project: one unit of planning.", required=True)
_JOB = Column("job", Kind.TEXT, "The job's name.", required=True)
_RESOURCE = Column("resource", Kind.TEXT, "A crew, a machine or the like.", required=True)

PROJECTS = InputTable(
    "projects",
    "Each project's settings. A project with no row here has the defaults.",
    (
        _PROJECT,
        Column(
            "objective",
            Kind.TEXT,
            "What to minimise: the last finish, or the sum of each job's weight times its finish.",
            default="makespan",
            choices=("makespan", "weighted_completion"),
        ),
        Column("preemptive", Kind.BOOLEAN, "Jobs may be interrupted.", default=False),
    ),
    key=("project",),
)

JOBS = InputTable(
    "project_jobs",
    "The jobs. Times are in any one unit, counted from the project's start.",
    (
        _PROJECT,
        _JOB,
        Column("duration", Kind.NUMBER, "From start to finish.", required=True, at_least=0),
        Column("duration_low", Kind.NUMBER, "The least it may take.", blank="duration", at_least=0),
        Column("duration_high", Kind.NUMBER, "The most it may take.", blank="duration", at_least=0),
        Column("weight", Kind.NUMBER, "For `weighted_completion`.", default=1, at_least=0),
        Column("release", Kind.NUMBER, "It cannot start earlier.", default=0, at_least=0),
        Column("actual_start", Kind.NUMBER, "When it started.", blank="not yet", at_least=0),
        Column("actual_finish", Kind.NUMBER, "When it finished.", blank="not yet", at_least=0),
        Column(
            "standby",
            Kind.BOOLEAN,
            "An extra job that may come. It is not planned, but studied by its arrival time.",
            default=False,
        ),
    ),
    key=("project", "job"),
    required=True,
    ordered=(("duration_low", "duration_high"), ("actual_start", "actual_finish")),
)

LINKS = InputTable(
    "project_links",
    "Jobs that must finish before others start.",
    (
        _PROJECT,
        Column("predecessor", Kind.TEXT, "The job that must finish first.", required=True),
        Column("successor", Kind.TEXT, "The job that waits for it.", required=True),
    ),
    key=("project", "predecessor", "successor"),
    references=(
        Reference("predecessor", "project_jobs", "job"),
        Reference("successor", "project_jobs", "job"),
    ),
)

RESOURCES = InputTable(
    "project_resources",
    "What jobs hold while they run and give back when they finish.",
    (
        _PROJECT,
        _RESOURCE,
        Column("capacity", Kind.NUMBER, "How much there is at a time.", required=True, at_least=0),
    ),
    key=("project", "resource"),
)

DEMANDS = InputTable(
    "project_demands",
    "What each job needs of each resource.",
    (
        _PROJECT,
        _JOB,
        _RESOURCE,
        Column("amount", Kind.NUMBER, "Held from start to finish.", required=True, at_least=0),
    ),
    key=("project", "job", "resource"),
    references=(Reference("job", "project_jobs"), Reference("resource", "project_resources")),
)

_BUDGET = Column("budget", Kind.TEXT, "A limit on a sum of durations.", required=True)

BUDGETS = InputTable(
    "project_budgets",
    "Limits that rule out some mixes of durations within their intervals: not all jobs overrun.",
    (_PROJECT, _BUDGET, Column("at_most", Kind.NUMBER, "The most the sum can be.", required=True)),
    key=("project", "budget"),
)

BUDGET_JOBS = InputTable(
    "project_budget_jobs",
    "The terms of each budget's sum. Negative coefficients give a lower limit.",
    (_PROJECT, _BUDGET, _JOB, Column("coefficient", Kind.NUMBER, "Times its duration.", default=1)),
    key=("project", "budget", "job"),
    references=(Reference("budget", "project_budgets"), Reference("job", "project_jobs")),
)

INPUTS = (PROJECTS, JOBS, LINKS, RESOURCES, DEMANDS, BUDGETS, BUDGET_JOBS)
