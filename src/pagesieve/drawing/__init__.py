"""Showing labels to people: their colours, and a page tinted with them."""
