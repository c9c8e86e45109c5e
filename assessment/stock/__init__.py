"""A stock's data, and the kills, birth rates and ice survival that follow from them."""
