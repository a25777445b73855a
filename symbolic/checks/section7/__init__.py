"""The summary: equations 7.1–7.11."""
