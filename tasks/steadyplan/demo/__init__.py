"""A sample business, generated from a seed, and a week of its nights."""
