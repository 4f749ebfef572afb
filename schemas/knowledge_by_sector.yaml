schema_type: dataframe
description: Investment in and returns to knowledge by sector, as in Sue Wing's Table 3.
strict: true
unique: [region, sector]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  sector:
    dtype: str
    description: The account of the sector or commodity.
  output:
    dtype: float64
    description: The sector's domestic output, including the taxes on it, in the SAM's units.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  research:
    dtype: float64
    description: R&D's purchases of the sector's product, before the tax on R&D.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  knowledge:
    dtype: float64
    description: The sector's payments for knowledge.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  knowledge_to_research:
    dtype: float64
    description: The ratio of knowledge payments to R&D purchases; NaN where R&D buys none of the product.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  research_share:
    dtype: float64
    description: R&D as a share of output; NaN where there is no output.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  knowledge_share:
    dtype: float64
    description: Knowledge as a share of output.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  energy_share:
    dtype: float64
    description: Energy inputs as a share of output; NaN where no energy goods were named.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
