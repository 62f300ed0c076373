"""What a project reports beside its schedule."""

from steadyplan.tables import Column, Kind, ReportTable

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
        Column("job", Kind.TEXT, "The standby job."),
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
