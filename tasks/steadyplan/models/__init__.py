"""The planning models: pure mathematics, usable as a library on problems built in memory."""
