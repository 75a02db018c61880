"""Start Great Expectations."""


def warm_up() -> None:
    """Import Great Expectations, which takes seconds. A command calls this early, beside its other start-ups."""
    import expectations.run  # noqa: F401
