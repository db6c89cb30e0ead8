"""The table side: reading, typing, learning and estimating."""
