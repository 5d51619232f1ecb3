"""The trees that learn a kernel: the features that they split on, how they grow, and their leaves."""
