"""Results to new layers and files, or into the user's own layers."""
