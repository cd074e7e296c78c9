"""Sum rules whose terms are any functions, and the polynomials that stand in for them."""
