"""Ways to finish a node outright, once few features are left or rounding gets in the way."""
