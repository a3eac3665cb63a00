"""What belongs to one visitor. A page is a function of their link, their table and their jobs, and of nothing else."""
