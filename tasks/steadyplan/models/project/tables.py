"""The tables that describe a project, and what it reports beside its schedule."""

from steadyplan.models import calendar
from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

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
        Column(
            "start_date", Kind.DATE, "The date of day 0. Times then count days.", blank="no dates"
        ),
        Column(
            "now",
            Kind.MOMENT,
            "Nothing is planned before it.",
            blank="the start of the planning date; with no `start_date`, the last actual time",
            at_least=0,
        ),
    ),
    key=("project",),
)

JOBS = InputTable(
    "project_jobs",
    "The jobs. Times count from the project's start: in days if it has a `start_date`, and "
    "otherwise in any one unit.",
    (
        _PROJECT,
        _JOB,
        Column(
            "duration", Kind.NUMBER, "The working time that it takes.", required=True, at_least=0
        ),
        Column("duration_low", Kind.NUMBER, "The least it may take.", blank="duration", at_least=0),
        Column("duration_high", Kind.NUMBER, "The most it may take.", blank="duration", at_least=0),
        Column("weight", Kind.NUMBER, "For `weighted_completion`.", default=1, at_least=0),
        Column("release", Kind.MOMENT, "It cannot start earlier.", default=0, at_least=0),
        Column("actual_start", Kind.MOMENT, "When it started.", blank="not yet", at_least=0),
        Column("actual_finish", Kind.MOMENT, "When it finished.", blank="not yet", at_least=0),
        Column(
            "standby",
            Kind.BOOLEAN,
            "An extra job that may come. It is not planned, but studied by its arrival time.",
            default=False,
        ),
        Column(
            "fixed_start", Kind.MOMENT, "Confirmed work starts just then.", blank="free", at_least=0
        ),
    ),
    key=("project", "job"),
    required=True,
    ordered=(("duration_low", "duration_high"),),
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

CALENDAR = calendar.declared("project", "resource")

INPUTS = (PROJECTS, JOBS, LINKS, RESOURCES, DEMANDS, BUDGETS, BUDGET_JOBS, CALENDAR)

_ARC = (
    Column("predecessor", Kind.TEXT, "The job that finishes first."),
    Column("successor", Kind.TEXT, "The job that waits for it."),
)
_ALTERNATIVE = Column("alternative", Kind.INTEGER, "One of the orders, numbered from 1.")

ORDER = ReportTable(
    "report_project_order",
    "The plan itself: who waits for whom.",
    (*_ARC, Column("is_link", Kind.BOOLEAN, "It is one of the links, and not the plan's choice.")),
)

INTERVALS = ReportTable(
    "report_project_intervals",
    "For a project with duration intervals: how well a few orders serve all of them.",
    (
        Column("alternatives", Kind.INTEGER, "How many orders."),
        Column("best_case_least", Kind.NUMBER, "The least optimum in the box is at least this."),
        Column("best_case_most", Kind.NUMBER, "And at most this."),
        Column("worst_case_least", Kind.NUMBER, "The greatest optimum is at least this."),
        Column("worst_case_most", Kind.NUMBER, "And at most this."),
        Column("exact", Kind.BOOLEAN, "One of the orders is optimal wherever the jobs take time."),
        Column("polyhedra", Kind.INTEGER, "How many split the box.", blank="not listed"),
        Column("most_regret", Kind.NUMBER, "The best of the orders nowhere loses more."),
        Column(
            "covered_reach",
            Kind.NUMBER,
            "All is proved within tolerance while no duration goes more than this share of the "
            "way to an end of its interval.",
            blank="nothing is",
        ),
        Column("covered_share", Kind.NUMBER, "Of random points, those proved within tolerance."),
    ),
)

ALTERNATIVES = ReportTable(
    "report_project_alternatives",
    "The orders for a project's duration intervals: what each adds to the links, or a blank row.",
    (_ALTERNATIVE, *_ARC),
)

POLYHEDRA = ReportTable(
    "report_project_polyhedra",
    "Where each alternative is optimal: for every inequality of a polyhedron, "
    "Σ coefficient × duration ≤ at_most.",
    (
        Column("polyhedron", Kind.INTEGER, "Numbered from 1."),
        _ALTERNATIVE,
        Column("inequality", Kind.INTEGER, "Numbered from 1.", blank="it is the whole box"),
        Column("job", Kind.TEXT, "Whose duration."),
        Column("coefficient", Kind.NUMBER, "Its factor."),
        Column("at_most", Kind.NUMBER, "The same in each row of the inequality."),
    ),
)

ARRIVALS = ReportTable(
    "report_project_arrivals",
    "Each standby job by the time at which it arrives, if the work follows the plan until then.",
    (
        Column("job", Kind.TEXT, "The standby job. Those that are linked arrive together."),
        Column("arrives_after", Kind.NUMBER, "The row holds for later times."),
        Column("arrives_by", Kind.NUMBER, "And up to this one.", blank="any"),
        Column("objective_after", Kind.NUMBER, "With the job, at the first of those times."),
        Column("objective_by", Kind.NUMBER, "At the last.", blank="there is no last"),
        Column("goes_after", Kind.TEXT, "The jobs that it then waits for."),
        Column("goes_before", Kind.TEXT, "The jobs that then wait for it."),
        Column("proved", Kind.BOOLEAN, "No order is better at any of these times."),
    ),
)

REPORTS = (ORDER, INTERVALS, ALTERNATIVES, POLYHEDRA, ARRIVALS)
