"""What every part of `certify` shares: the problem, its proof, the set of models, the budget."""
