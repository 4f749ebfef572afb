schema_type: dataframe
description: How the SAM records what its cells alone do not show.
strict: true
unique: [convention]
columns:
  convention:
    dtype: str
    description: What is settled, such as sector_imports.
  value:
    dtype: str
    description: How the SAM records it.
  evidence:
    dtype: str
    description: How that is known.
  assumed:
    dtype: bool
    description: True if it was guessed from the cells, and no source or key has stated it.
