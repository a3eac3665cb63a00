"""What all visitors share: the queue of jobs, the compiled solver and Gurobi's licence."""
