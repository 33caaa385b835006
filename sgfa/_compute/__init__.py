"""How the numerical work runs: compiled kernels, vector instructions and threads."""
