"""Keys, certificates and RFC 3161 time stamps. It knows nothing of plans or run folders."""
