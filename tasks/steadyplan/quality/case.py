"""One unit's tables on their way through a night."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from steadyplan.models.protocol import Night
from steadyplan.models.registry import AnyModel
from steadyplan.tables import Finding, Severity, Tables
from steadyplan.warehouse.state import Unit


@dataclass(frozen=True)
class Case:
    model: AnyModel
    night: Night
    tables: Tables
    """The inputs; once estimated, what the model builds from."""
    findings: tuple[Finding, ...] = ()
    earlier: Tables = field(default_factory=dict)
    """The inputs of the last night that was accepted; empty if there was none."""
    rows: Tables = field(default_factory=dict)
    """What the estimate gave for the model's nightly report tables."""

    @property
    def unit(self) -> Unit:
        return Unit(self.model.name, self.night.unit)

    @property
    def sound(self) -> bool:
        return all(finding.severity is not Severity.ERROR for finding in self.findings)

    def found(self, findings: Iterable[Finding]) -> "Case":
        return replace(self, findings=(*self.findings, *findings))
