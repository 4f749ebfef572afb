schema_type: dataframe
description: Every emission and satellite amount that each step changed. An amount's changes add up to its value.
strict: true
unique: [step, region, satellite, unit, fuel, user]
columns:
  step: {dtype: int64, description: The step's number in the manifest; 0 is the source.,
    checks: {greater_than_or_equal_to: 0}}
  name: {dtype: str, description: The source or step that made the change.}
  region: {dtype: str, description: The region; empty if the source names none.}
  satellite: {dtype: str, description: "The name of a satellite account, or `emissions`."}
  unit: {dtype: str, description: The unit of the amounts.}
  fuel: {dtype: str, description: The fuel of an emission; otherwise empty.}
  user: {dtype: str, description: The industry or final user.}
  before: {dtype: float64, description: The amount before the step; 0 if there was none.,
    checks: &finite {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
  after: {dtype: float64, description: The amount after the step; 0 if it is gone., checks: *finite}
  change: {dtype: float64, description: "The amount after the step less the amount before.", checks: *finite}
