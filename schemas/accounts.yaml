schema_type: dataframe
description: The accounts of the SAM, in order.
strict: true
unique: [region, account]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The account's name, as the cells use it.
    checks:
      str_length: {min_value: 1}
  kind:
    dtype: str
    description: The kind of account, such as factor or household.
    checks:
      isin: [activity, commodity, sector, margin, factor, tax, household, enterprise, government,
        investment, world, unknown]
  label:
    dtype: str
    description: A human-readable description of the account.
  code:
    dtype: str
    description: The publisher's code.
  role:
    dtype: str
    description: A subdivision of the kind, such as labour for a factor; may be empty.
  base:
    dtype: str
    description: The account that a tax falls on or an import competes with; may be empty.
  partner:
    dtype: str
    description: The region that a trade, tariff or margin account deals with; may be empty.
