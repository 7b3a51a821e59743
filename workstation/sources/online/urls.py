"""Web addresses: what kind of source one names, and how to show it."""

from workstation.urls import is_url, without_credentials

__all__ = ["is_url", "without_credentials"]
