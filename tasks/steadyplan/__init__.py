"""Nightly planning that replans only when the data leaves the plan's region."""
