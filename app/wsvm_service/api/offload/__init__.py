"""Large requests are answered in side processes, so that they can neither stall nor kill the API's."""
