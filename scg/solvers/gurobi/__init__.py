"""Gurobi back end. Only `formulations` needs gurobipy when it is imported."""
