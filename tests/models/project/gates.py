"""The gate on a project that is already built."""

from steadyplan.models.project import ProjectModel
from steadyplan.models.project.interruptible import InterruptibleModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from tests.models.project.oracle import MONDAY


class InMemory(ProjectModel):
    def build(self, tables, night, standing):
        return tables

    def notices(self, problem, plan):
        return []


class Built(InterruptibleModel):
    def build(self, tables, night, standing):
        return tables


def gate(project, old, policy):
    return Gate(InMemory(), project, Night(MONDAY, "Works", policy), old)
