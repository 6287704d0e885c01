"""The whole trade-off: the search for it, the Front that holds it, its file and its views."""
