"""How far the rows that a model is asked about have moved from those that it was trained on."""
