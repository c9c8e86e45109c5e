"""Derivatives, least squares and summaries of uncertainty. Nothing here knows of seals."""
