"""The solver's formulation as a second opinion on the check."""

from dataclasses import replace

import pytest

from steadyplan.models.project import Job, Project, ProjectModel, formulation, solve
from steadyplan.models.project import interruptible as preemptive
from tests.models.project import oracle
from tests.models.project.interruptible.oracle import FORMS, random_workload


def test_the_formulation_admits_just_the_orders_that_fit():
    seen = set()
    for seed in range(16):
        project = oracle.random_project(seed)
        best = solve(project, 0).plan
        for dropped in [None, *best.arcs]:
            order = replace(best, arcs=tuple(arc for arc in best.arcs if arc != dropped))
            seen.add(fits := oracle.worth(project, order) < float("inf"))
            assert formulation.admits(project, order) == fits
    assert seen == {True, False}


@pytest.mark.parametrize("form", FORMS)
def test_a_layout_is_admitted_until_its_machines_go(form):
    model, workload = preemptive.InterruptibleModel(), random_workload(form, 1, count=6, machines=3)
    plan = preemptive.solve(workload).plan
    assert model.admits(workload, plan)
    fewer = workload.speeds | {next(iter(workload.speeds)): 0} if workload.speeds else 1
    assert not model.admits(replace(workload, machines=fewer), plan)


def test_a_back_test_catches_a_check_that_passes_everything(site, monkeypatch):
    for date, crews in (("2026-03-02", 2), ("2026-03-03", 1)):
        project = Project([Job(name, 2, {"crew": 1}) for name in "AB"], [], {"crew": crews})
        site.load(date, **oracle.tables(project))
    monkeypatch.setattr(ProjectModel, "check", lambda *_: [])
    monkeypatch.setattr(ProjectModel, "carry", lambda self, problem, plan: plan)
    monkeypatch.setattr(ProjectModel, "bound", lambda *_: 2)
    tried = site.command("backtest", "--from", "2026-03-02", "--to", "2026-03-03", "--json")
    assert '"wrong_keeps": 1' in tried.out
