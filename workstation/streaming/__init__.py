"""Requests by priority, and the caches that hold their results."""
