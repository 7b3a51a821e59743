"""Dialogs that ask for what a file does not say."""
