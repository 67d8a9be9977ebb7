"""A gas-fired well that dries and heats contaminated soil (Xu, Li, Gao and Zhang, 2020)."""
