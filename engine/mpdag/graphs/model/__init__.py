"""The immutable values that everything else works on: graphs and knowledge."""
