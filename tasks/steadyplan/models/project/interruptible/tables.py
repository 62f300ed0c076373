"""What a project of interruptible jobs may add to the project tables, and what it reports."""

from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_PROJECT = Column("project", Kind.TEXT, "A project whose jobs are preemptive.", required=True)
_JOB = Column("job", Kind.TEXT, "One of its jobs.", required=True)
_MACHINE = Column("machine", Kind.TEXT, "One of its machines.", required=True)

SPEEDUPS = InputTable(
    "project_speedups",
    "Interruptible jobs that gain less from each further machine. Between rows the gain is even, "
    "and past the last row there is none. A job with no row gains in proportion.",
    (
        _PROJECT,
        _JOB,
        Column("machines", Kind.INTEGER, "On the job at once.", required=True, at_least=1),
        Column(
            "speedup",
            Kind.NUMBER,
            "How many times faster it then runs than on one machine.",
            required=True,
            at_least=1,
        ),
    ),
    key=("project", "job", "machines"),
    references=(Reference("job", "project_jobs"),),
)

CHANGES = InputTable(
    "project_machine_counts",
    "Changes in the number of equal machines for interruptible jobs. Until the first, the "
    "resource's capacity holds.",
    (
        _PROJECT,
        Column("start", Kind.MOMENT, "When the number changes.", required=True, above=0),
        Column("machine_count", Kind.INTEGER, "From then on.", required=True, at_least=0),
    ),
    key=("project", "start"),
)

MACHINES = InputTable(
    "project_machines",
    "Machines of different speeds for interruptible jobs. List all of them, or none.",
    (
        _PROJECT,
        _MACHINE,
        Column(
            "machine_speed",
            Kind.NUMBER,
            "At speed 2, a job takes half its duration. At 0, the machine is out of use.",
            default=1,
            at_least=0,
        ),
    ),
    key=("project", "machine"),
)

JOB_SPEEDS = InputTable(
    "project_job_speeds",
    "A machine's speed on one interruptible job, where that differs from its usual speed.",
    (
        _PROJECT,
        _JOB,
        _MACHINE,
        Column(
            "job_speed",
            Kind.NUMBER,
            "Replaces machine_speed. At 0, the job cannot run on the machine.",
            required=True,
            at_least=0,
        ),
    ),
    key=("project", "job", "machine"),
    references=(Reference("job", "project_jobs"), Reference("machine", "project_machines")),
)

HEADROOM = ReportTable(
    "report_spare_time",
    "For interruptible jobs: the range of each input in which the least makespan does not change.",
    (
        Column(
            "parameter",
            Kind.TEXT,
            "duration, duration_shift (added to every job), capacity or machine_count.",
            required=True,
        ),
        Column("item", Kind.TEXT, "Named as in report_margin.", required=True),
        Column("base", Kind.NUMBER, "The value that the plan was made for.", required=True),
        Column("lower", Kind.NUMBER, "The fewest machines; for a duration, base.", required=True),
        Column("upper", Kind.NUMBER, "The greatest value.", blank="unbounded"),
    ),
)

INPUTS = (SPEEDUPS, CHANGES, MACHINES, JOB_SPEEDS)
REPORTS = (HEADROOM,)
