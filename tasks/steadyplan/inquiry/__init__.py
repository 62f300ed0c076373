"""Questions about plans: explain, what-if and back-test. Nothing here publishes."""
