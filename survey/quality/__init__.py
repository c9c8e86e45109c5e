"""Whether the readings can be trusted, what that costs the estimate, and what to read again."""
