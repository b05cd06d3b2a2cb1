"""The `islands` command: one file a subcommand."""
