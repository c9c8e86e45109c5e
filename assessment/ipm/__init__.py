"""The integrated population model of Northwest Atlantic harp seals (Van de Walle et al. 2025, eq. 1-35)."""
