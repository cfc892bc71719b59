"""Users' files and frames, turned into typed columns and a list of problems."""
