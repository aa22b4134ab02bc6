"""What each `scrm` command does, and how it reads in a terminal."""
