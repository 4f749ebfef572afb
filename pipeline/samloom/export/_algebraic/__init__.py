"""Export a model in indexed algebraic form, for Pyomo or GAMS, from one list of equation blocks."""
