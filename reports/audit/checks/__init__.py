"""Checks that hold one witness against another. Every `Check` in a module below is found by the audit."""
