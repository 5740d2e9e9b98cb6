"""Fits the weights that ship with the default method. See docs/accuracy.md."""
