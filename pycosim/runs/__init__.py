"""Runs a scenario in a process of its own and writes its result folder."""
