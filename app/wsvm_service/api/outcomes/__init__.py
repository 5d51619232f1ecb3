"""Answers that are kept under ids, their outcomes, and the figures that follow from both."""
