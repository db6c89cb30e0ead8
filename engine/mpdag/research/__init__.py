"""Simulation, and the study of Perković, Kalisch and Maathuis (2017)."""
