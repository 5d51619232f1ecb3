"""What every stage may use. Nothing here knows of tables or SVMs."""
