"""Instances and results as JSON documents."""
