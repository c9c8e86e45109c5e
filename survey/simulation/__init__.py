"""Surveys with a known truth, and studies of the estimator on them."""
