"""Fit the learned stages. Prediction imports nothing from here."""
