"""Evaluation and the HTML report."""
