schema_type: dataframe
description: >-
  The family and indices of each indexed name in the model. Each index, such as good or region,
  has a further column with the name's label, which is empty if its family lacks that index.
strict: false
unique: [name]
columns:
  name:
    dtype: str
    description: The name of an unknown, a parameter or a tax.
  family:
    dtype: str
    description: The family of names that differ only in their indices.
