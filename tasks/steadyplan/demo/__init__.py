"""A sample business, generated from a seed, and two weeks of its nights."""
