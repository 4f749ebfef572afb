schema_type: dataframe
description: >-
  What each indexed name of the model stands for. After these two, there is a column for each index,
  such as good or region, with the name's label there, or nothing if its family lacks that index.
strict: false
unique: [name]
columns:
  name:
    dtype: str
    description: The name of an unknown, a parameter or a tax.
  family:
    dtype: str
    description: The family of names that differ only in their indices.
