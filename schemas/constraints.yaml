schema_type: dataframe
description: The constraint that is paired with each auxiliary variable.
strict: true
unique: [auxiliary]
columns:
  auxiliary:
    dtype: str
    description: The auxiliary variable.
  expression:
    dtype: str
    description: The equation, as text.
