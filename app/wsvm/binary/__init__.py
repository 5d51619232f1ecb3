"""One two-class problem: the search for its settings, its ladder of weights, and how that is read."""
