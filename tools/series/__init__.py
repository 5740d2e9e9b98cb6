"""Floods through time: generated ones, the fitting of the series' weights, and their scores."""
