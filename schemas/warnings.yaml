schema_type: dataframe
description: The warnings that arose in solving a scenario.
strict: true
unique: [scenario, point, warning]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The first point of a sweep, or the first draw, at which the warning arose; otherwise empty.
  warning:
    dtype: str
    description: The warning.
  code:
    dtype: str
    description: The kind of warning, for a program to test. Results of 0.2.0 lack the last three columns.
  severity:
    dtype: str
    description: Whether the result stands and may be misread (caution), or may be wrong (serious).
    checks:
      isin: [caution, serious]
  fields:
    dtype: str
    description: The accounts and figures in the warning, as a JSON object.
