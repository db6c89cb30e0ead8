"""Linear algebra and optimisation that the learners and the estimators share."""
