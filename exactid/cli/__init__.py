"""The command line: one short file a command, which reads, calls and shows. Internal."""
