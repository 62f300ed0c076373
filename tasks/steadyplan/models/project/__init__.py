"""Projects: jobs with links and renewable resources."""
