"""What a model keeps of its training rows: for reasons, drift, unfamiliar rows and trying costs."""
