"""The only place that knows a solver's calls, limits and statuses."""
