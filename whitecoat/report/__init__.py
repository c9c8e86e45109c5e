"""Results laid out once, as text, tables and figures, for the terminal, the page and the files."""
