"""The density-dependent model of Northwest Atlantic harp seals (Hammill, Stenson & Mosnier 2016, eq. 1-9)."""
