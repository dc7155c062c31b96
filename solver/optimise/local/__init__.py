"""Local search on a table of what each change of size would do. It serves OPUS's last step, and `guided`."""
