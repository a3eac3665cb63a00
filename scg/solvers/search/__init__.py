"""The one branch and bound: its driver, its incumbent, its branching rule, and its choice of a bound."""
