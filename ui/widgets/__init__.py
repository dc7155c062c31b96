"""Editors and dialogs that know nothing of a run."""
