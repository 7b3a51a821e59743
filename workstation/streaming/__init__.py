"""Requests by priority, and the handing over of their results."""
