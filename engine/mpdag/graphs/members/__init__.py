"""The DAGs of a class: listing, counting, sampling and splitting."""
