"""How far each kind of input may move: limits, speeds and unit margins."""
