"""Stan engines behind one interface, and the diagnostics of their chains."""
