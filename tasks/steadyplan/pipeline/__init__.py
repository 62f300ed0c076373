"""The night's steps, called alike by the DAGs and the command line."""
