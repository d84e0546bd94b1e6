"""Candidates and ids, the demand protocol, results and errors."""
