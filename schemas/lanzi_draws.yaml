schema_type: dataframe
description: The analytical model's Monte Carlo draws. Results are in percent.
strict: true
unique: [scenario, point, x, region, draw]
columns:
  scenario: {dtype: str, description: The scenario.}
  point: {dtype: str, description: The point of a sweep; otherwise empty.}
  x: {dtype: float64, nullable: true, description: The swept value; otherwise NaN.,
    checks: &finite {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
  region: {dtype: str, description: "The region."}
  draw: {dtype: int64, description: "The draw, from 1."}
  sigma_u: {dtype: float64, description: "The elasticity of substitution in consumption.",
    checks: *finite}
  sigma_c: {dtype: float64, description: "The elasticity of substitution in clean production.",
    checks: *finite}
  sigma_d: {dtype: float64, description: "The elasticity of substitution in dirty production.",
    checks: *finite}
  eta: {dtype: float64, description: "The elasticity of the supply of pollution.",
    checks: *finite}
  p_z: {dtype: float64, description: "The price of pollution before tax.",
    checks: *finite}
  p_d: {dtype: float64, description: "The price of the dirty industry.",
    checks: *finite}
  p_c: {dtype: float64, description: "The price of the clean industry.",
    checks: *finite}
  rho_d: {dtype: float64, description: "The rental rate of capital in the dirty industry.",
    checks: *finite}
  rho_c: {dtype: float64, description: "The rental rate of capital in the clean industry.",
    checks: *finite}
  x_d: {dtype: float64, description: "The output of the dirty industry.",
    checks: *finite}
  x_c: {dtype: float64, description: "The output of the clean industry.",
    checks: *finite}
  k_d: {dtype: float64, description: "The capital of the dirty industry.",
    checks: *finite}
  k_c: {dtype: float64, description: "The capital of the clean industry.",
    checks: *finite}
  z_d: {dtype: float64, description: "The pollution of the dirty industry.",
    checks: *finite}
  z_c: {dtype: float64, description: "The pollution of the clean industry.",
    checks: *finite}
  z: {dtype: float64, description: "All pollution.",
    checks: *finite}
  leakage_rate: {dtype: float64, nullable: true, description: "The rise in the clean industry's pollution over the fall in the dirty one's.",
    checks: *finite}
  abatement_effect: {dtype: float64, description: "The part of the change in utility that is due to z_d.",
    checks: *finite}
  leakage_effect: {dtype: float64, description: "The part of the change in utility that is due to z_c.",
    checks: *finite}
  capital_effect: {dtype: float64, description: "The part of the change in utility that is due to the reallocation of capital.",
    checks: *finite}
  utility: {dtype: float64, description: "Utility.",
    checks: *finite}
