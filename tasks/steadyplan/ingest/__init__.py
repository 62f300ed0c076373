"""Users' files into input tables."""
