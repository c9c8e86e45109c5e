"""What every step shares: counts, the design, staging, and estimates with their errors."""
