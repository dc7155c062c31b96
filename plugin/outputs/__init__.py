"""The writing of results, to new layers and files or into the user's layers."""
