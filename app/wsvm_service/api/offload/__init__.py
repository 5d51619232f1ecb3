"""Large and costly requests are answered in side processes, where they cannot stall or kill the API."""
