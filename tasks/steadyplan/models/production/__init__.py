"""The production programme: how much of each product a plant should make."""
