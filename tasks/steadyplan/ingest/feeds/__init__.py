"""Published formats, whose files are not laid out as Steadyplan's tables."""
