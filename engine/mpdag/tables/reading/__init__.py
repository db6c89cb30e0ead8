"""Tables and covariance matrices from files."""
