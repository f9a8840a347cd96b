"""One module for each part that the command line can name."""
