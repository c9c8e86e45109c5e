"""From cells to a table of named, checked columns, with an account of all that is left over."""
