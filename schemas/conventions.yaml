schema_type: dataframe
description: The SAM's accounting conventions, which its cells alone do not show.
strict: true
unique: [convention]
columns:
  convention:
    dtype: str
    description: The convention's name, such as sector_imports.
  value:
    dtype: str
    description: The alternative that the SAM follows.
  evidence:
    dtype: str
    description: The evidence for that alternative.
  assumed:
    dtype: bool
    description: True if the convention was inferred from the cells, and no source or key stated it.
