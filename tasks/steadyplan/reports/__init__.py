"""What people get after a night: the morning report and the alerts."""

from steadyplan.reports.closing import alert_failure, wrap_up

__all__ = ["alert_failure", "wrap_up"]
