"""The audit: run the checks, derive the ledger, write the report."""
