"""What a run leaves behind: results, provenance and the run folder."""
