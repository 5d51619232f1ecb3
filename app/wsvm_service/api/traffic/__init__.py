"""What the models are asked, as counts and never as rows: in memory, in the database and for Prometheus."""
