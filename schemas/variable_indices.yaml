schema_type: dataframe
description: >-
  The indices of each indexed row of the table variables. Each index, such as good or destination,
  has a further column with the row's label, which is empty if the row lacks that index.
strict: false
unique: [scenario, region, variable, name]
columns:
  scenario:
    dtype: str
    description: The scenario.
  region:
    dtype: str
    description: As in the table variables.
  variable:
    dtype: str
    description: As in the table variables.
  name:
    dtype: str
    description: As in the table variables.
