schema_type: dataframe
description: >-
  What each indexed row of the table variables stands for. After these, there is a column for each
  index, such as good or destination, with the row's label there, or nothing if it lacks that index.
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
