"""PuLP formulations and the CBC runner."""
