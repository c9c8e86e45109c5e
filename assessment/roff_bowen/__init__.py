"""The harp seal model of Roff & Bowen 1981."""
