"""From evidence to a fitted flood."""
