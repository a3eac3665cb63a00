"""Gurobi back end. Only `licence` may be imported when gurobipy is absent."""
