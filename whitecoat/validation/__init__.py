"""Showing that the product is right and fast: the printed figures again, and the benchmark."""
