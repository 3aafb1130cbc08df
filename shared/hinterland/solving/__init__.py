"""What the solvers share: time budgets, compiled kernels, and linear and integer programs."""
