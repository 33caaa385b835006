"""Options and results, defined once for the library, the command line and the API."""
