"""The entries that take either kind of class: one of DAGs, or one of MAGs."""
