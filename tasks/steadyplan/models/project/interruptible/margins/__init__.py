"""How far durations, speeds and the number of machines may move."""
