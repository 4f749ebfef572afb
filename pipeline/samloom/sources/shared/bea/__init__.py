"""Code shared by the readers of the US Bureau of Economic Analysis (BEA) tables."""
