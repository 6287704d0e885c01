"""`pareto_front`, and the algorithms that choose which point to seek next."""
