"""Validation of the inputs: rules from the tables' declarations, run by Great Expectations."""
