"""From a solved problem to the tables of `tasks.schema.outputs`."""
