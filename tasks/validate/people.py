"""People and their skills."""

import re

import pyarrow as pa

from tasks.common.arrow import columns, with_column
from tasks.schema.inputs import NEEDS
from tasks.schema.outputs import Tables
from tasks.schema.warnings import Code
from tasks.validate.findings import Findings
from tasks.validate.gathered import first_spellings, keys_of, name_key
from tasks.validate.names import slip_for


def with_skill_lists(rows: pa.Table) -> pa.Table:
    """The rows with `skills` as lists, and each skill spelt as where it first stands."""
    texts = rows["skills"].to_pylist()
    lists = [[name.strip() for name in re.split("[|,;\n]", text or "") if name.strip()] for text in texts]
    spellings = {name_key(name): name for name in first_spellings([name for each in lists for name in each])}
    skills = [list(dict.fromkeys(spellings[name_key(name)] for name in each)) or None for each in lists]
    return with_column(rows, "skills", pa.array(skills, pa.list_(pa.string())))


def warn_of_slips(rows: Tables, findings: Findings) -> None:
    """Warn of a skill that nothing needs, if it is nearly one that is needed and that its person lacks."""
    needed = {*keys_of(rows["routings"][NEEDS]), *keys_of(rows["changeovers"][NEEDS])}
    for skills, row in columns(rows["people"], "skills", "row"):
        for skill in (skill for skill in skills or () if skill not in needed):
            if meant := slip_for(skill, sorted(needed.difference(skills))):
                message = f"nothing needs the skill {skill!r}. Did you mean {meant!r}?"
                findings.remark(Code.VALUE_DOUBTFUL, message, findings.name_of(rows["people"]), row, "skills")
