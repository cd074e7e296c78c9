"""The search over ratios of OPE coefficients, by the cutting surface of arXiv:1912.03324."""
