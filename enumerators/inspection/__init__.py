"""What can be learnt of a user's rule before a search: its lines, its constants and the types it names."""
