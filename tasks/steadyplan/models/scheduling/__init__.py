"""What projects and shops share: the order graph, its longest paths and the margin search."""
