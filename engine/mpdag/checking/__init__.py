"""Cross-checks of a class by the solvers, here or in the user's own."""
