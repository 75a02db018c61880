"""The types of a job and its outcome, wherever it runs."""

from collections.abc import Callable, Generator
from typing import TypeVar

from tasks.schema.options import Options

Job = TypeVar("Job")
Result = TypeVar("Result")
Work = Callable[[Job, Options], Result]
"""A module-level function that does one job. Its job and its result may be pickled."""
Outcomes = Generator[tuple[int, Result | Exception], None, None]
"""Each job's position in the list, with its result or its error, in the order in which they finish."""
