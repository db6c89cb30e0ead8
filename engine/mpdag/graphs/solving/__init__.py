"""The one door to the solvers. Only this folder imports mpdag_solvers."""
