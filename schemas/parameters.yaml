schema_type: dataframe
description: The parameters of the calibration by economic sets. Their values are in parameter_values.
strict: true
unique: [name]
columns:
  name:
    dtype: str
    description: The parameter's name, which is an identifier in Python and in GAMS.
    checks:
      str_matches: "^[A-Za-z][A-Za-z0-9_]*$"
  indices:
    dtype: str
    description: Its indices in order, with spaces between them; empty for a scalar.
  description:
    dtype: str
    description: What it is.
    checks:
      str_length: {min_value: 1}
  unit:
    dtype: str
    description: The unit of its values.
    checks:
      str_length: {min_value: 1}
  origin:
    dtype: str
    description: Whether it is from the data, assumed in whole or in part, or calibrated from both.
    checks:
      isin: [data, assumed, calibrated]
