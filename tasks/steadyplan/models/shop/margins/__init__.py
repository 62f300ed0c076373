"""How far a shop's data may move: for the gate, and in the book's two senses of stability."""
