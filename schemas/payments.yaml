schema_type: dataframe
description: >-
  Every payment of the model at a solution and at its reference, from which results are explained.
  A payment is price × quantity × scale × level.
strict: true
unique: [scenario, point, x, line]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The point of a sweep; otherwise empty.
  x:
    dtype: float64
    description: The period of a time path, or else the swept value; otherwise NaN.
    nullable: true
    checks: &finite
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  reference:
    dtype: str
    description: Whether the columns that end in _before are of the benchmark or of a baseline.
  kind:
    dtype: str
    description: >-
      A flow (input, output or demand), a nest, a tax, an endowment, a transfer, or a direct tax,
      which is a transfer to the consumer that collects the most kinds of tax.
  line:
    dtype: int64
    description: The row's number within its solution, from 0. The flows come first, and then the nests.
  parent:
    dtype: int64
    description: The row number of the parent nest, or of the flow that is taxed; otherwise -1.
  block:
    dtype: str
    description: The activity or consumer that buys, sells, pays or owns.
  item:
    dtype: str
    description: The commodity, the name of the nest, or the recipient.
  name:
    dtype: str
    description: The name of a tax, or the multiplier of an endowment or a transfer.
  is_new:
    dtype: bool
    description: True if the payment is zero at the benchmark, as for a permit or a new tax.
  price_before: &before
    dtype: float64
    description: The price, quantity, scale or level at the reference (the benchmark or a baseline).
    checks: *finite
  quantity_before: *before
  scale_before: *before
  level_before: *before
  price:
    dtype: float64
    description: The market price, the nest's price, the tax rate, or the share of income.
    checks: *finite
  quantity:
    dtype: float64
    description: The quantity at level 1, the value that is taxed, or the payer's income.
    checks: *finite
  scale:
    dtype: float64
    description: A flow's physical units per unit that its nest demands; otherwise 1.
    checks: *finite
  level:
    dtype: float64
    description: The level of a flow's block; otherwise 1.
    checks: *finite
