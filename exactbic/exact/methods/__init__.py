"""Ways to compute the interim rules and the optimum. All give the same fractions."""
