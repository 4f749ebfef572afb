schema_type: dataframe
description: The assumptions, warnings and other notes on each solution's SAM.
strict: true
unique: [scenario, point, x, text]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The point of a sweep or the draw; otherwise empty.
  x:
    dtype: float64
    description: The period of a time path, or else the swept value; otherwise NaN.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  kind:
    dtype: str
    description: One of assumption, warning and info.
  text:
    dtype: str
    description: The note.
