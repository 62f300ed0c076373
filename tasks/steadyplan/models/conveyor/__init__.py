"""Daily loads of a line: work flows through a graph of operations that share resources."""
