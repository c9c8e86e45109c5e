"""What the population models share: the steps of a cohort, the search for a best fit, and what a fit offers."""
