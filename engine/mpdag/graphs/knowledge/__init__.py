"""What the analyst knows. Each kind of statement gives its nodes, its words and its clauses."""
