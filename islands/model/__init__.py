"""Islands, migration, the archive and the run loop, wherever they run."""
