schema_type: dataframe
description: Where accounts came from, at each step that merged, split or renamed any.
strict: true
unique: [step, region, account, from_region, from_account]
columns:
  step:
    dtype: int64
    description: The step's number in the manifest; 0 is the source.
    checks:
      greater_than_or_equal_to: 0
  region:
    dtype: str
    description: The region after the step.
  account:
    dtype: str
    description: The account after the step.
  from_region:
    dtype: str
    description: The region before the step.
  from_account:
    dtype: str
    description: An account before the step that went into the new account.
