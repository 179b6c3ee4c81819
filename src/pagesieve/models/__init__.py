"""Fitted parameters and weights, as data."""
