"""Projects and job shops against their published bounds, and against PyJobShop.

    pip install pyjobshop
    STEADYPLAN_PUBLIC_DATA=... python -m benchmarks.schedules [published|rival] [--seconds 20]

`published` solves j30 and the shops up to la20. `rival` compares the gaps to the best known
makespans on j60, j120 and the other shops. There the two solvers run at the same moment, each held
to a core of its own, and swap cores after each instance. Both get two CP-SAT threads on that core,
which is the fewest with which it searches neighbourhoods. Holding to a core needs Linux.

Every schedule is checked here against the file. A fault, or a contradicted bound, ends the run.
"""

import argparse
import csv
import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatch
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

from psplib import parse_psplib

from steadyplan.models import project, shop
from steadyplan.policy import Policy

PUBLISHED = {"j30": ["j30*"], "shops up to la20": ["ft*", "la*"]}
RIVAL = {"j60": ["j60*"], "j120": ["j120*"], "larger shops": ["ft10", "orb*", "ta*"]}
THREADS = 2


@dataclass(frozen=True)
class Task:
    duration: int
    demands: dict[int, int]
    successors: list[int]
    job: int | None = None
    """Of a shop's operation. Its one demand is a machine."""


@dataclass(frozen=True)
class Instance:
    name: str
    lower: int
    upper: int
    tasks: list[Task]
    capacities: list[int]

    @property
    def is_shop(self) -> bool:
        return self.tasks[0].job is not None


@dataclass(frozen=True)
class Answer:
    starts: list[float]
    makespan: float
    bound: float
    optimal: bool


def read_project(path: Path) -> tuple[list[Task], list[int]]:
    parsed = parse_psplib(path)
    tasks = [
        Task(mode.duration, {r: n for r, n in enumerate(mode.demands) if n}, job.successors)
        for job in parsed.activities
        for mode in job.modes
    ]
    return tasks, [resource.capacity for resource in parsed.resources]


def read_shop(path: Path) -> tuple[list[Task], list[int]]:
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    (_, machines), *routes = ([int(word) for word in line] for line in lines if line)
    tasks: list[Task] = []
    for job, route in enumerate(routes):
        for at in range(0, len(route), 2):
            following = [len(tasks) + 1] if at + 2 < len(route) else []
            tasks.append(Task(route[at + 1], {route[at]: 1}, following, job))
    return tasks, [1] * machines


def instances(folder: Path, patterns: list[str]) -> list[Instance]:
    found = []
    for kind, ending, read in ("psplib", "sm", read_project), ("jobshop", "jsp", read_shop):
        for row in csv.DictReader((folder / kind / "bounds.csv").read_text().splitlines()):
            name, bounds = row["instance"], (int(row["lower"]), int(row["upper"]))
            if any(fnmatch(name, pattern) for pattern in patterns):
                found.append(Instance(name, *bounds, *read(folder / kind / f"{name}.{ending}")))
    return found


def as_project(instance: Instance, seconds: float) -> Answer:
    numbered = list(enumerate(instance.tasks))
    problem = project.Project(
        [
            project.Job(str(i), task.duration, {str(r): n for r, n in task.demands.items()})
            for i, task in numbered
        ],
        [(str(i), str(later)) for i, task in numbered for later in task.successors],
        {str(resource): capacity for resource, capacity in enumerate(instance.capacities)},
    )
    best = project.solve(problem, seconds)
    times = project.schedule(problem, best.plan)
    starts = [times[name][0] for name in problem.names]
    return Answer(starts, best.objective, best.bound, best.status == "optimal")


def as_shop(instance: Instance, seconds: float) -> Answer:
    problem = shop.Shop(
        tuple(
            shop.Operation(str(task.job), step, str(*task.demands), task.duration)
            for step, task in enumerate(instance.tasks)
        )
    )
    best = shop.solve(problem, Policy(solve_seconds=seconds))
    slots = shop.Schedule(problem, best.plan).slots
    starts = [slots[operation.key].start for operation in problem.operations]
    return Answer(starts, best.objective, best.bound, best.status == "optimal")


def by_steadyplan(instance: Instance, seconds: float) -> Answer:
    return (as_shop if instance.is_shop else as_project)(instance, seconds)


def by_pyjobshop(instance: Instance, seconds: float) -> Answer | None:
    """None if it finds no schedule in time."""
    from pyjobshop import Model, SolveStatus

    model = Model()
    resources = [
        model.add_machine() if instance.is_shop else model.add_renewable(capacity)
        for capacity in instance.capacities
    ]
    tasks = [model.add_task() for _ in instance.tasks]
    for own, task in zip(tasks, instance.tasks, strict=True):
        demands = task.demands or {0: 0}
        amounts = None if instance.is_shop else list(demands.values())
        model.add_mode(own, [resources[resource] for resource in demands], task.duration, amounts)
        for later in task.successors:
            model.add_end_before_start(own, tasks[later])
    result = model.solve(time_limit=seconds, display=False, num_workers=THREADS)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return None
    starts = [task.start for task in result.best.tasks]
    return Answer(starts, result.objective, result.lower_bound, result.status == "Optimal")


def verify(instance: Instance, answer: Answer) -> None:
    name, starts = instance.name, answer.starts
    runs = [(s, s + task.duration, task) for s, task in zip(starts, instance.tasks, strict=True)]
    assert min(starts) >= 0, f"{name}: work starts before 0"
    for _, finish, task in runs:
        assert all(finish <= starts[later] for later in task.successors), f"{name}: a link breaks"
    for resource, capacity in enumerate(instance.capacities):
        own = [(s, f, task.demands[resource]) for s, f, task in runs if resource in task.demands]
        peak = max(sum(n for s, f, n in own if s <= moment < f) for moment, _, _ in own)
        assert peak <= capacity, f"{name}: resource {resource} is overloaded"
    assert answer.makespan == max(finish for _, finish, _ in runs), f"{name}: a wrong makespan"
    assert answer.makespan >= instance.lower, f"{name}: it beats the published lower bound"
    assert answer.bound <= instance.upper, f"{name}: its bound rules out a published schedule"
    assert answer.optimal == (answer.bound == answer.makespan), f"{name}: a wrong status"


def published(folder: Path, seconds: float) -> None:
    for family, patterns in PUBLISHED.items():
        every, reached, proved = instances(folder, patterns), 0, 0
        for instance in every:
            verify(instance, answer := by_steadyplan(instance, seconds))
            reached += answer.makespan == instance.upper
            proved += answer.optimal
            if not answer.optimal:
                found = f"{answer.makespan:g} with a bound of {answer.bound:g}"
                print(f"  {instance.name}: feasible, {found}; the optimum is {instance.upper}")
        print(f"{family}: {reached} of {len(every)} optima reached, {proved} proved", flush=True)


def on_core(core, solve, instance, seconds):
    """The answer, and the processor seconds that it took."""
    os.sched_setaffinity(0, {core})
    began = time.process_time()
    return solve(instance, seconds), time.process_time() - began


def rival(folder: Path, seconds: float) -> None:
    cores, solvers = sorted(os.sched_getaffinity(0)), (by_steadyplan, by_pyjobshop)
    cores = [cores[0], cores[-1]]
    print("Makespan / bound in processor seconds: Steadyplan, then PyJobShop")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for family, patterns in RIVAL.items():
            gaps = []
            for instance in instances(folder, patterns):
                cores.reverse()
                both = list(pool.map(on_core, cores, solvers, [instance] * 2, [seconds] * 2))
                line = f"  {instance.name:9} best known {instance.upper:4}"
                for answer, spent in both:
                    found = f"{answer.makespan:g} / {answer.bound:g}" if answer else "no schedule"
                    line += f"  {found:>13} in {spent:4.1f}"
                    if answer:
                        verify(instance, answer)
                print(line, flush=True)
                if all(answer for answer, _ in both):
                    gaps.append([answer.makespan / instance.upper - 1 for answer, _ in both])
            if gaps:
                ours, theirs = map(mean, zip(*gaps, strict=True))
                print(f"{family}, {len(gaps)} solved by both: gap {ours:.2%} against {theirs:.2%}")


def main() -> None:
    parts = {"published": published, "rival": rival}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts), help="both if left out")
    parser.add_argument("--seconds", type=float, default=20, help="the limit of each solve")
    options = parser.parse_args()
    if not (folder := os.environ.get("STEADYPLAN_PUBLIC_DATA")):
        parser.error("STEADYPLAN_PUBLIC_DATA must name the folder of public data sets")
    for part in [options.part] if options.part else parts:
        parts[part](Path(folder), options.seconds)


if __name__ == "__main__":
    main()
