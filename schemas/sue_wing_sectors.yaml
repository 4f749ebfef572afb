schema_type: dataframe
description: By sector, the percent change from business as usual in each quantity's sum over all periods.
strict: true
unique: [scenario, point, x, sector]
columns:
  scenario: {dtype: str, description: The scenario.}
  point: {dtype: str, description: The point of a sweep; otherwise empty.}
  x: {dtype: float64, description: The last year., checks: {greater_than_or_equal_to: 0}}
  sector: {dtype: str, description: "A producer, a good that activities make, or a final use."}
  emissions: {dtype: float64, nullable: true, description: "The carbon in the fuels that the sector buys.",
    checks: &finite {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
  output: {dtype: float64, nullable: true, description: "The sector's output.", checks: *finite}
  research: {dtype: float64, nullable: true, description: "R&D's purchases of the sector's product.", checks: *finite}
  knowledge: {dtype: float64, nullable: true, description: "The sector's input of knowledge.", checks: *finite}
  research_to_output: {dtype: float64, nullable: true, description: The ratio of R&D to output., checks: *finite}
  knowledge_to_output: {dtype: float64, nullable: true, description: The ratio of knowledge to output., checks: *finite}
