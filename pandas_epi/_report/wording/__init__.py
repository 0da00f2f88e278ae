"""Sentences, phrases, labels and number formats."""
