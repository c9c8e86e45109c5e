"""The harp seal model of Roff & Bowen 1981, and that paper's tools for age samples."""
