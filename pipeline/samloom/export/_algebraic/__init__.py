"""Write a model over its sets, for Pyomo or for GAMS, from one list of blocks of equations."""
