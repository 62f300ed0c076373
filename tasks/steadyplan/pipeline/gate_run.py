"""A job before the gate: stored state in, an outcome to publish out."""

from dataclasses import replace

from steadyplan.models.registry import MODELS
from steadyplan.pipeline import recall
from steadyplan.pipeline.gate import Gate, NeedsSolve, Ruling
from steadyplan.pipeline.outcome import Outcome
from steadyplan.warehouse import documents, ledger
from steadyplan.warehouse.documents import Bundle
from steadyplan.warehouse.state import Job, Standing, add_readings
from steadyplan.warehouse.warehouse import Warehouse


class GateRun:
    def __init__(self, warehouse: Warehouse, job: Job) -> None:
        assert job.problem is not None, "the job has not been estimated"
        self._warehouse, self._job, self._tables = warehouse, job, job.problem
        with warehouse.reports.reading() as connection:
            tables = documents.read_tables(connection, job.problem)
            self._before = ledger.standing_before(connection, job.unit, job.plan_date)
            old = recall.in_force(connection, job.unit, self._before) if self._before else None
            waiting = ledger.open_requests(connection)
        self._queued = any(w.unit == job.unit and w.plan_date < job.plan_date for w in waiting)
        self._model = MODELS[job.unit.model].variant_for(tables)
        self._gate = Gate(self._model, tables, recall.night(job), old)

    def screen(self) -> Outcome | NeedsSolve:
        if self._queued:
            return NeedsSolve(
                "An earlier date waits for its solve, which may change the plan in force."
            )
        ruling = NeedsSolve("A new plan was asked for.") if self._job.force else self._gate.screen()
        return ruling if isinstance(ruling, NeedsSolve) else self._outcome(ruling)

    def settle(self) -> Outcome:
        job = self._job
        with self._warehouse.reports.reading() as connection:
            history = recall.history(connection, job.unit, recall.night(job))
        # Screened again, since the plan in force may have changed while the job waited.
        ruling = self._gate.settle(history, force=True) if job.force else self._gate.decide(history)
        return self._outcome(ruling)

    def _outcome(self, ruling: Ruling) -> Outcome:
        job, model, before, bundle = self._job, self._model, self._before, Bundle()
        readings = add_readings(bundle, self._gate.readings)
        kept = before if ruling.new is None else None
        standing = Standing(
            plan_id=kept.plan_id if kept else 0,
            plan=bundle.add(model.plan_type, ruling.in_force.plan),
            certificate=bundle.add(model.certificate_type, ruling.in_force.certificate),
            basis=kept.basis if kept else readings,
            judged_on=job.plan_date,
            policy=job.policy,
            inputs=job.inputs,
            problem=self._tables,
            built_on=before.plan if before else None,
            readings=readings,
        )
        problem, plan, new = self._gate.problem, ruling.in_force.plan, ruling.new
        if new is not None:
            analysis = model.analyse(problem, new.solution, ruling.in_force.certificate, job.policy)
            new = replace(new, rows=model.rows(problem, plan), analysis=analysis)
        nightly = model.nightly_rows(problem, plan)
        return Outcome(ruling.verdict, before, standing, new, bundle, nightly)
