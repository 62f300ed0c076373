"""A job before the gate: stored state in, an outcome to publish out."""

from dataclasses import replace

from steadyplan.models.protocol import NewPlan
from steadyplan.models.registry import MODELS
from steadyplan.pipeline import recall
from steadyplan.pipeline.gate import Gate, NeedsSolve, Ruling
from steadyplan.pipeline.outcome import Outcome
from steadyplan.warehouse import ledger, unfinished
from steadyplan.warehouse.documents import Bundle
from steadyplan.warehouse.state import Job, Standing, add_readings
from steadyplan.warehouse.warehouse import Warehouse

QUEUED = NeedsSolve("An earlier date is not yet decided, and may change the plan in force.")


class GateRun:
    def __init__(self, warehouse: Warehouse, job: Job) -> None:
        assert job.problem is not None, "the job has not been estimated"
        self._warehouse, self._job, self._tables = warehouse, job, job.problem
        with warehouse.reports.reading() as connection:
            tables, night = recall.tables_of(connection, job.unit, job.problem), recall.night(job)
            self._model = MODELS[job.unit.model].variant_for(tables)
            self._track = self._model.track(tables, night)
            self._before = ledger.standing_before(connection, job.unit, job.plan_date, self._track)
            old = recall.in_force(connection, job.unit, self._before) if self._before else None
            self._night = recall.after(connection, job.unit, self._before, night)
            self._queued = bool(unfinished.before(connection, job.plan_date, job.unit))
        self._gate = Gate(self._model, tables, self._night, old)

    def screen(self) -> Outcome | NeedsSolve:
        if self._queued:
            return QUEUED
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
        readings, now = add_readings(bundle, self._gate.readings), ruling.in_force
        kept = before if ruling.new is None else None
        standing = Standing(
            plan_id=kept.plan_id if kept else 0,
            plan=bundle.add(model.plan_type, now.plan),
            certificate=bundle.add(model.certificate_type, now.certificate),
            basis=kept.basis if kept else readings,
            judged_on=job.plan_date,
            policy=job.policy,
            inputs=job.inputs,
            problem=self._tables,
            built_on=before.plan if before else None,
            readings=readings,
            announced=None if now.announced is None else bundle.add(model.plan_type, now.announced),
            unproved_in=now.unproved.seconds if now.unproved else None,
            blocked=self._night.blocked,
            track=self._track,
        )
        new = ruling.new and self._reported(ruling, ruling.new)
        nightly = model.nightly_rows(self._gate.problem, now.plan)
        return Outcome(ruling.verdict, before, standing, new, bundle, nightly)

    def _reported(self, ruling: Ruling, new: NewPlan) -> NewPlan:
        model, problem, policy = self._model, self._gate.problem, self._job.policy
        if ruling.verdict.adjusted:
            # Departures add up at worst, so what is left of the band is safe in any direction.
            left = policy.adjust_share * (1 - ruling.verdict.band_used)
            policy = policy.model_copy(update={"margin_seconds": 0, "adjust_share": left})
        analysis = model.analyse(problem, new.solution, ruling.in_force.certificate, policy)
        return replace(new, rows=model.rows(problem, new.solution.plan), analysis=analysis)
