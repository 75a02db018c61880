"""Numbers, lengths of time and names of figures, as people say them."""

_LABELS = {
    "earliness_tardiness": "Earliness and tardiness",
    "start_sum": "Sum of starts",
    "on_time_share": "On time",
    "cost:resources": "Cost of machines, pools and people",
    "cost:changeovers": "Cost of changeovers",
    "cost:holding": "Cost of holding",
    "cost:lateness": "Cost of lateness",
}


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}".rstrip("0").removesuffix(".")


def money(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def span(seconds: float, unit: str) -> str:
    """In the largest unit that keeps it exact enough. A plant that counts in days says days."""
    if unit == "days" or seconds >= 96 * 3600:
        days = round(seconds / 86_400, 1 if seconds >= 86_400 else 3)
        return f"{days:g} day" + "s" * (days != 1)
    if seconds >= 2 * 3600 or (unit == "hours" and seconds >= 3600):
        return f"{round(seconds / 3600, 1):g} h"
    if seconds >= 120 or (unit != "seconds" and seconds >= 60):
        return f"{round(seconds / 60, 1):g} min"
    return f"{seconds:g} s"


def label(figure: str) -> str:
    """A figure's name in `kpis`, as a heading."""
    if figure.startswith("peak:"):
        return f"Peak of {figure.removeprefix('peak:')}"
    return _LABELS.get(figure) or figure.replace("_", " ").capitalize()
