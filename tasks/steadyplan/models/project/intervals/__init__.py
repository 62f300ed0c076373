"""Durations that are known only to lie in intervals: which order to follow where."""
