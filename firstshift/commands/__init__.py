"""One module a command. Its docstring is its help; `configure` adds its arguments; `execute` does it.

Every module here is imported for `--help`, so each imports its heavy libraries inside `execute`.
"""
