"""The exact search: the paper's dominance, compiled, and guided by the bound."""
