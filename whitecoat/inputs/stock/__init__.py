"""Reading a stock from our own tables, from the working group's files, or by the name of a bundled one."""

from .reading import read_stock

__all__ = ["read_stock"]
