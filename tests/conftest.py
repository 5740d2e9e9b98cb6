import tools  # noqa: F401  (makes the checkout importable as floodtree)
