"""The state-space model of Øigård & Skaug 2015: the ICES model with fecundity as a hidden process."""
