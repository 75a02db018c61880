"""From a plant's files, as ERPs and people save them, to typed tables.

folder -> inbox, files: which files count, and their bytes
text, workbook, markup: bytes -> sheets of text cells
headers -> body -> layout -> habits -> cells: a sheet -> our columns, typed (`source` runs these)
numbers, dates, words: one cell; spelling, dialect: which way to read a column's cells
"""

from tasks.ingest.plant_files import read_plant
from tasks.ingest.settings_file import read_settings

__all__ = ["read_plant", "read_settings"]
