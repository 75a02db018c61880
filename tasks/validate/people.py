"""People and their skills."""

import re

import pyarrow as pa

from tasks.common.arrow import with_column
from tasks.validate.gathered import first_spellings, name_key


def with_skill_lists(rows: pa.Table) -> pa.Table:
    """The rows with `skills` as lists, and each skill spelt as where it first stands."""
    texts = rows["skills"].to_pylist()
    lists = [[name.strip() for name in re.split("[|,;\n]", text or "") if name.strip()] for text in texts]
    spellings = {name_key(name): name for name in first_spellings([name for each in lists for name in each])}
    skills = [list(dict.fromkeys(spellings[name_key(name)] for name in each)) or None for each in lists]
    return with_column(rows, "skills", pa.array(skills, pa.list_(pa.string())))
