"""Class probabilities from a labelled table, by weighted support vector machines."""
