"""The possible effects of a linear model, and their bounds."""
