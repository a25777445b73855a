"""One reader for each file format. `fockcheck.models.loading` chooses among them."""
