schema_type: dataframe
description: The calibrated model's parameters, indexed by set. Their values are in parameter_values.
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
    description: The parameter's indices in order, separated by spaces; empty for a scalar.
  description:
    dtype: str
    description: The parameter's meaning.
    checks:
      str_length: {min_value: 1}
  unit:
    dtype: str
    description: The unit of the parameter's values.
    checks:
      str_length: {min_value: 1}
  origin:
    dtype: str
    description: Whether the parameter is from the data, assumed in whole or in part, or calibrated from both.
    checks:
      isin: [data, assumed, calibrated]
